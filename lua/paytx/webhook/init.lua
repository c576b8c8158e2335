-- `client:webhook`. Even an authenticated delivery is trusted only for its ids: the records come from the provider.
local Ask = require("paytx.request.ask")
local Call = require("paytx.request.call")
local cache = require("paytx.cache")
local check = require("paytx.check")
local errors = require("paytx.errors")
local further = require("paytx.client.further")
local json = require("paytx.json")
local lookup = require("paytx.client.lookup")
local proof = require("paytx.webhook.proof")
local request_ids = require("paytx.request.ids")

---@class paytx.webhook
local webhook = {}

---@class paytx.Delivery
---@field body string the raw text
---@field headers? table<string, string|string[]> names in any case
---@field secret? string what the URL carried
---@field timeout? number for the whole call

local CALLER = "client:webhook"
local LARGEST_BODY = 1024 * 1024

local REFUSALS = {
  payload = "the delivery is not readable, or lacks a valid transaction id",
  account = "the delivery is for another account",
}

-- No sender sends nothing, so the signature is not to blame.
local EMPTY = {
  cause = "the delivery's body is empty",
  advice = "in nginx, call ngx.req.read_body first, and read a large body from ngx.req.get_body_file",
}

-- Visitors come first. A sender tries again, and by then the delivery's ids have been forgotten.
local DEMAND = { priority = "low" }

local FIELDS = {
  body = check.string,
  headers = check.table,
  timeout = check.positive,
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

---One delivery that has been proven.
---@class paytx.webhook.Receipt
---@field call paytx.Call
---@field forgotten table<string, true> a second forget would only cost a visitor's look-up that began after the first

---@param receipt paytx.webhook.Receipt
---@param ids any[]?
---@param customers paytx.CustomerName[]?
---@return paytx.Error? err
local function forget(receipt, ids, customers)
  local names = cache.add_ids({}, ids)
  for _, customer in pairs(customers or {}) do
    cache.add_customer(names, customer.id, customer.email)
  end
  return cache.forget(receipt.call.account, names, receipt.forgotten)
end

---@return paytx.Warning[] warnings that nobody reads
local function no_record()
  return {}
end

---Forgets what was remembered about a delivery's transactions and customers.
---@param receipt paytx.webhook.Receipt
---@param body string
---@return paytx.Notice? notice whose ids are valid
---@return paytx.Error? err
local function take_notice(receipt, body)
  local account = receipt.call.account
  local was_read, notice, reason = further.run(receipt.call, no_record, function(asker)
    return account.definition.webhook.read(body, asker, account.settings)
  end)
  if not was_read then
    return nil, notice
  elseif not notice then
    return nil, refusal(account, reason)
  end
  -- The delivery is authentic, so what it names is forgotten even if it then fails or is refused.
  local err = forget(receipt, notice.links, notice.customers)
  if notice.find then
    local was_found, found = further.run(receipt.call, no_record, notice.find)
    if not was_found then
      return nil, found
    end
    notice.ids = found
  end
  local ids = valid_ids(account, notice.ids)
  err = forget(receipt, ids) or err
  if err then
    return nil, err
  elseif REFUSALS[reason] or not ids then
    return nil, refusal(account, reason)
  end
  return { ids = ids, may_be_foreign = notice.may_be_foreign }
end

---Fetches a record, and forgets its other ids and its customer.
---@param receipt paytx.webhook.Receipt
---@param id string
---@return { record: paytx.Transaction?, err: paytx.Error? }
local function fetch(receipt, id)
  local call = receipt.call
  local txn, err = lookup.run(call:branch(), id, {})
  if not txn then
    return { err = err }
  end
  local ids, customers = lookup.names(call.account, txn), { txn.customer }
  for _, address in ipairs(txn.customer.other_emails or {}) do
    customers[#customers + 1] = { email = address }
  end
  return { record = lookup.finish(call.account, txn, call.hook_failure), err = forget(receipt, ids, customers) }
end

---@param account paytx.Account
---@param delivery paytx.Delivery
---@return paytx.Transaction[]? records
---@return paytx.Error? err
local function receive(account, delivery)
  local flaw = proof.flaw(account, delivery)
  if flaw then
    return nil, errors.new(account, { kind = "refused", reason = "signature", cause = flaw })
  end
  local call = Call.new(account, delivery.timeout)
  call.demand = DEMAND
  local receipt = { call = call, forgotten = {} }
  local notice, err = take_notice(receipt, delivery.body)
  if not notice then
    return nil, err
  end
  -- A failed fetch does not stop the others, so that their other ids are still forgotten.
  local records = {}
  local finished, results = Ask.new(call):run(function(ask)
    return ask:map(notice.ids, function(id)
      return fetch(receipt, id)
    end)
  end)
  if not finished then
    return nil, results
  end
  for index, result in ipairs(results) do
    if result.err and result.err.kind == "not_found" and notice.may_be_foreign then
      return nil, refusal(account, "account")
    elseif result.err then
      return nil, result.err
    end
    records[index] = result.record
  end
  return json.list(records)
end

---@param account paytx.Account
---@param given any
---@return paytx.Delivery
function webhook.delivery(account, given)
  if not account.settings.webhook_secret then
    check.refuse(CALLER, "the setting webhook_secret is needed, to tell the provider's deliveries from a stranger's")
  end
  local delivery = check.fields(CALLER, "field", given, FIELDS)
  check.value(CALLER, "body", delivery.body, check.string)
  return delivery
end

---@param account paytx.Account
---@param delivery paytx.Delivery
---@return paytx.Transaction[]? records
---@return paytx.Error? err
function webhook.receive(account, delivery)
  if not account.definition.webhook then
    return nil, errors.new(account, { kind = "unsupported", cause = "this provider sends no webhooks" })
  elseif #delivery.body > LARGEST_BODY then
    return nil, errors.new(account, { kind = "too_large", cause = "the delivery is larger than 1 MiB" })
  end
  local records, err = receive(account, delivery)
  if err and err.kind == "refused" and delivery.body == "" then
    err = errors.new(account, { kind = "refused", reason = err.reason, cause = EMPTY.cause, advice = EMPTY.advice })
  end
  return records, err
end

return webhook
