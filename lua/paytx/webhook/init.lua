-- `client:webhook`. Even an authenticated delivery is trusted only for its ids: the records come from the provider.
local Call = require("paytx.request.call")
local further = require("paytx.client.further")
local request_ids = require("paytx.request.ids")
local batch = require("paytx.client.batch")
local check = require("paytx.check")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local json = require("paytx.json")
local names = require("paytx.cache.names")
local verify = require("paytx.verify")
local webhook_proof = require("paytx.webhook.proof")

---@class paytx.webhook
local webhook = {}

---@class paytx.Delivery
---@field body string the raw text
---@field headers? table<string, string|string[]> names in any case
---@field secret? string what the URL carried

local CALLER = "client:webhook"
local LARGEST_BODY = 1024 * 1024

local REFUSALS = {
  payload = "the delivery is not readable, or lacks a valid transaction id",
  account = "the delivery is for another account",
}

local FIELDS = {
  body = check.string,
  headers = check.table,
  -- A stranger chooses what the URL carries, and nginx gives `true` or a list for some, so no value raises.
  secret = function(value)
    return value
  end,
}

---@param account paytx.Account
---@param reason "payload"|"account"|nil
---@return paytx.Error
local function refusal(account, reason)
  reason = REFUSALS[reason] and reason or "payload"
  return errors.new(account, { kind = "refused", reason = reason, cause = REFUSALS[reason] })
end

---@param account paytx.Account
---@param given any[]
---@return string[]? ids each once; nil if one is not valid
local function valid_ids(account, given)
  local ids, seen = {}, {}
  for index = 1, check.list_length(given) or 1 do
    local id = request_ids.check(account, given[index])
    if not id then
      return nil
    elseif not seen[id] then
      ids[#ids + 1], seen[id] = id, true
    end
  end
  return ids
end

---Forgets what was remembered about a delivery's transactions.
---@param account paytx.Account
---@param body string
---@return string[]? ids
---@return paytx.Error? err
---@return boolean? may_be_foreign
local function take_notice(account, body)
  local was_read, notice, reason = further.run(Call.new(account), function()
    return {}
  end, function(asker)
    return account.definition.webhook.read(body, asker, account.settings)
  end)
  if not was_read then
    return nil, notice
  elseif not notice then
    return nil, refusal(account, reason)
  end
  local ids = valid_ids(account, notice.ids)
  -- The delivery is authentic, so its links are forgotten even if it is then refused.
  local err = verify.forget_names(account, ids or {}) or verify.forget_names(account, names.as_text(notice.links))
  if err then
    return nil, err
  elseif REFUSALS[reason] or not ids then
    return nil, refusal(account, reason)
  end
  return ids, nil, notice.may_be_foreign
end

---Fetches the records, and forgets their other ids. It goes on after a failure, so that the rest are still forgotten.
---@param account paytx.Account
---@param ids string[]
---@return paytx.Transaction[]? records
---@return paytx.Error? err
local function fetch(account, ids)
  local records, first_error = {}, nil
  for _, entry in ipairs(batch.fetch(account, ids, {})) do
    local err = entry.error
    if entry.record then
      records[#records + 1] = entry.record
      local others = names.of(account, entry.record)
      table.remove(others, 1) -- The record's own id has been forgotten already.
      err = verify.forget_names(account, others)
    end
    first_error = first_error or err
  end
  if first_error then
    return nil, first_error
  end
  return json.list(records)
end

---@param account paytx.Account
---@param delivery paytx.Delivery
---@return paytx.Transaction[]? records
---@return paytx.Error? err
local function receive(account, delivery)
  if not account.definition.webhook then
    return nil, errors.new(account, { kind = "unsupported", cause = "this provider sends no webhooks" })
  elseif #delivery.body > LARGEST_BODY then
    return nil, errors.new(account, { kind = "too_large", cause = "the delivery is larger than 1 MiB" })
  end
  local flaw = webhook_proof.flaw(account, delivery)
  if flaw then
    return nil, errors.new(account, { kind = "refused", reason = "signature", cause = flaw })
  end
  local ids, err, may_be_foreign = take_notice(account, delivery.body)
  if not ids then
    return nil, err
  end
  local records, failure = fetch(account, ids)
  if may_be_foreign and failure and failure.kind == "not_found" then
    return nil, refusal(account, "account")
  end
  return records, failure
end

---@param account paytx.Account
---@param given any
---@return paytx.Transaction[]?, string?, paytx.Error?
function webhook.receive(account, given)
  if not account.settings.webhook_secret then
    check.refuse(CALLER, "the setting webhook_secret is needed, to tell the provider's deliveries from a stranger's")
  end
  local delivery = check.fields(CALLER, "field", given, FIELDS)
  check.value(CALLER, "body", delivery.body, check.string)
  local records, err = host.call(CALLER, receive, account, delivery)
  if err then
    return nil, err.message, err
  end
  return records
end

return webhook
