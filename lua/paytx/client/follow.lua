-- Completes a record from further requests: what went back, and what was bought.
local ask = require("paytx.client.ask")
local findings = require("paytx.record.findings")
local record = require("paytx.record")

---@class paytx.client.follow
local follow = {}

local WAS_PAID = { succeeded = true, partially_refunded = true, refunded = true }

---@param call paytx.Call
---@param txn paytx.Transaction
---@param find fun(txn: paytx.Transaction, ask: paytx.Ask, settings: table): any the provider's
---@param apply fun(txn: paytx.Transaction, found: any)
---@return paytx.Error?
local function run(call, txn, find, apply)
  local succeeded, found = ask.run(call, txn, function(asker)
    return find(txn, asker, call.account.settings)
  end)
  if not succeeded then
    return found
  elseif found then
    apply(txn, found)
  end
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@return paytx.Error?
function follow.refunds(call, txn)
  local find = call.account.definition.refunds
  if txn.kind ~= "payment" or not WAS_PAID[txn.status] then
    return nil
  elseif record.unreadable_refunds[txn] then
    findings.add_refunds(txn, { unknown = "the amount that was refunded is unreadable" })
  end
  if find then
    return run(call, txn, find, findings.add_refunds)
  end
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@return paytx.Error?
function follow.items(call, txn)
  local find = call.account.definition.items
  if find and findings.lacks_items(txn) then
    return run(call, txn, find, findings.add_items)
  end
end

---@param options paytx.Options
---@return boolean
local function wants_items(options)
  for _, name in ipairs(options.include or {}) do
    if name == "items" then
      return true
    end
  end
  return options.items == true
end

---Follows what the options of a look-up ask for.
---@param call paytx.Call
---@param txn paytx.Transaction
---@param options paytx.Options
---@return paytx.Error?
function follow.options(call, txn, options)
  local err
  if options.refunds then
    err = follow.refunds(call, txn)
  end
  if not err and wants_items(options) then
    err = follow.items(call, txn)
  end
  return err
end

return follow
