-- One transaction: from an id to a request, and from a reply to a record.
local Call = require("paytx.request.call")
local excerpt = require("paytx.text.excerpt")
local record = require("paytx.record")
local reply = require("paytx.request.reply")
local request = require("paytx.request")
local wire = require("paytx.request.transfer")

local lookup = {}

local LONGEST_WARNING = 500

---@param account paytx.Account
---@param row table
---@param id string? the one asked for
---@param hook_failure any what `on_event` raised meanwhile
---@return paytx.Transaction
function lookup.build(account, row, id, hook_failure)
  local txn = record.build(account.name, account.definition, row, account.settings, id)
  local warnings = txn.warnings
  if hook_failure ~= nil then
    warnings[#warnings + 1] = { code = "on_event_failed", message = "on_event raised: " .. tostring(hook_failure) }
  end
  for index = 1, #warnings do
    warnings[index].message = excerpt.of(account.secrets:scrub(warnings[index].message), LONGEST_WARNING)
  end
  return txn
end

---@param account paytx.Account
---@param received paytx.Reply a good one
---@param id string? the one asked for
---@param hook_failure any
---@return paytx.Transaction? txn
---@return paytx.Error? err
function lookup.read(account, received, id, hook_failure)
  local row, problem = received.document, nil
  if account.definition.extract then
    row, problem = account.definition.extract(row)
  end
  local txn = type(row) == "table" and lookup.build(account, row, id, hook_failure) or nil
  if txn and txn.id and (txn.id == id or not id) then
    return txn
  elseif txn and txn.id then
    problem =
      { kind = "bad_reply", cause = ("the reply holds another transaction than %s"):format(id), detail = txn.id }
  end
  return nil,
    (reply.error(account, received, problem or { kind = "bad_reply", cause = "the reply holds no transaction" }))
end

---@param account paytx.Account
---@param id string a valid one
---@param options paytx.Options
---@param group paytx.Group?
---@return paytx.Transaction? txn
---@return paytx.Error? err
function lookup.fetch(account, id, options, group)
  local call = Call.new(account, options.timeout, group)
  local transfer = wire.prepare(account, account.definition.request(id, account.settings, options))
  local received, err = request.perform(call, transfer, "get")
  if not received then
    return nil, err
  end
  local txn, refusal = lookup.read(account, received, id, call.hook_failure)
  if refusal then
    refusal.attempts = call.attempts
  end
  return txn, refusal
end

return lookup
