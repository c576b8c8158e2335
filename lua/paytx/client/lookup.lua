-- One transaction: from an id to a request, and from a reply to a record.
local quote = require("paytx.text.quote")
local record = require("paytx.record")
local reply = require("paytx.request.reply")
local request = require("paytx.request")

---@class paytx.client.lookup
local lookup = {}

local LONGEST_WARNING = 500
local NO_TRANSACTION = { kind = "bad_reply", cause = "the reply holds no transaction" }

---Every record passes through here last. Its warnings may quote a reply, so secrets are scrubbed from them.
---@generic T
---@param account paytx.Account
---@param txn T a transaction, or anything else that has warnings
---@param hook_failure any what `on_event` raised meanwhile
---@return T
function lookup.finish(account, txn, hook_failure)
  local warnings = (txn --[[@as table]]).warnings
  if hook_failure ~= nil then
    warnings[#warnings + 1] = { code = "on_event_failed", message = "on_event raised: " .. tostring(hook_failure) }
  end
  for index = 1, #warnings do
    warnings[index].message = quote.excerpt(account.secrets:scrub(warnings[index].message), LONGEST_WARNING)
  end
  return txn
end

---@param account paytx.Account
---@param received paytx.Reply a good one
---@param id string? the one asked for
---@return paytx.Transaction? txn not yet finished
---@return paytx.Error? err
function lookup.read(account, received, id)
  local row, problem = received.document, nil
  if account.definition.extract then
    row, problem = account.definition.extract(row)
  end
  if type(row) == "table" then
    local txn = record.build(account.name, account.definition, row, account.settings, id)
    if txn.id and (txn.id == id or not id) then
      return txn
    elseif txn.id then
      local cause = "the reply holds another transaction than " .. id
      problem = { kind = "bad_reply", cause = cause, detail = txn.id }
    end
  end
  return nil, (reply.error(account, received, problem or NO_TRANSACTION))
end

---@param account paytx.Account
---@param txn paytx.Transaction
---@return any[] names all the ids of the same payment: its own first, and then its parent's and the provider's links
function lookup.names(account, txn)
  local names, links = { txn.id, txn.parent_id }, account.definition.links
  for _, link in pairs(links and links(txn) or {}) do
    names[#names + 1] = link
  end
  return names
end

---@param call paytx.Call
---@param row table as a listing has it
---@return paytx.Transaction
function lookup.from_row(call, row)
  local account = call.account
  local txn = record.build(account.name, account.definition, row, account.settings)
  return lookup.finish(account, txn, call.hook_failure)
end

---@param call paytx.Call
---@param id string a valid one
---@param options paytx.Options
---@param complete? fun(call: paytx.Call, txn: paytx.Transaction, options: paytx.Options): paytx.Error?
---@return paytx.Transaction? txn
---@return paytx.Error? err
function lookup.run(call, id, options, complete)
  local account = call.account
  local received, err = request.perform(call, account.definition.request(id, account.settings, options), "get")
  if not received then
    return nil, err
  end
  local txn, refusal = lookup.read(account, received, id)
  if not txn then
    return nil, call:fail(refusal --[[@as paytx.Error]])
  end
  err = complete and complete(call, txn, options)
  if err then
    return nil, err
  end
  return lookup.finish(account, txn, call.hook_failure)
end

return lookup
