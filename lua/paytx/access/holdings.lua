-- Finds what a customer holds. The provider maps its replies to rows; here they are typed, and judged by the payments
-- that they rest on.
local core = require("paytx.core")
local email = require("paytx.text.email")
local errors = require("paytx.errors")
local further = require("paytx.client.further")
local items = require("paytx.record.items")
local lookup = require("paytx.client.lookup")
local reader = require("paytx.record.reader")
local verdict = require("paytx.record.verdict")

---@class paytx.access.holdings
local holdings = {}

---@alias paytx.HoldingStatus
---| "active"
---| "trialing"
---| "past_due"
---| "paused"
---| "pending"
---| "ended"
---| "refunded"
---| "disputed"
---| "unknown"

---One product that a customer holds, or once held.
---@class paytx.Holding
---@field provider string
---@field id string the subscription's; for a purchase, the one that `verify` takes
---@field kind "subscription"|"purchase"
---@field product? string
---@field name? string the product's
---@field status paytx.HoldingStatus
---@field provider_status? string
---@field customer { id: string?, email: string? }
---@field started_at? string
---@field renews_at? string when the next payment is due
---@field ends_at? string when it ends or ended
---@field past_due_at? string when the oldest unpaid renewal fell due
---@field test? boolean
---@field warnings paytx.Warning[]

---@class paytx.access.Found
---@field holdings paytx.Holding[] newest first
---@field customers paytx.CustomerName[] all that the provider found, with or without holdings
---@field links any[] the ids of the subscriptions and payments behind the holdings

local KINDS = { subscription = true, purchase = true }

-- Only a status that could give a yes is put in doubt.
local MAY_STAND = { active = true, trialing = true, past_due = true, paused = true }
local CANNOT_STAND = { pending = true, ended = true, refunded = true, disputed = true }
local DECLINED = { failed = true, canceled = true }

local ANOTHER_CUSTOMER = {
  kind = "bad_reply",
  cause = "a holding names another customer than the one asked for",
  advice = "have the provider's holdings keep only that customer's rows",
}

holdings.UNSUPPORTED = {
  kind = "unsupported",
  cause = "it cannot find a customer's holdings",
  advice = "keep the payment's id, and use verify",
}

---Applies the rule of `verify` to the payments that a holding rests on.
---@param holding paytx.Holding
---@param payments paytx.Transaction[]
---@return paytx.HoldingStatus? status if they decide it
---@return string? doubt
local function judge_payments(holding, payments)
  local terms = { product = holding.product and { [holding.product] = true }, allow_test = holding.test }
  local refunded, unpaid, doubt = 0, 0, nil
  for _, txn in ipairs(payments) do
    local problem = verdict.judge(txn, terms, 0) or {}
    local lacks_product = problem.reason == "wrong_product" or not items.find(txn, holding.product)
    if holding.kind == "subscription" and lacks_product then
      -- The product was swapped in after this payment, or is metered and was not used. It still pays for the period.
      problem = verdict.judge(txn, { allow_test = holding.test }, 0) or {}
    end
    if problem.reason == "disputed" then
      return "disputed"
    elseif problem.reason == "refunded" then
      refunded = refunded + 1
    elseif problem.reason == "not_paid" then
      unpaid = unpaid + 1
    else
      doubt = doubt or problem.cause
    end
  end
  if refunded > 0 and refunded + unpaid == #payments then
    return "refunded"
  elseif refunded > 0 then
    return nil, "some of its instalments went back"
  elseif unpaid > 0 and holding.kind == "purchase" then
    return "pending"
  end
  return nil, doubt
end

---@param holding paytx.Holding
---@param row paytx.HoldingRow
---@return paytx.HoldingStatus
---@return string? why it is unknown
local function status_of(holding, row)
  local status, doubt = judge_payments(holding, row.payments or {})
  local word = row.status --[[@as paytx.HoldingStatus]]
  if word == nil and holding.kind == "purchase" and row.payments and row.payments[1] then
    word = "active"
  end
  if status or CANNOT_STAND[word] then
    return status or word
  elseif row.unknown or not MAY_STAND[word] then
    return "unknown", tostring(row.unknown or "paytx does not know its status")
  elseif not (holding.id and holding.kind and holding.product) then
    return "unknown", "it lacks an id, a kind or a product"
  end
  for _, warning in ipairs(holding.warnings) do
    if warning.code == "unreadable_field" and warning.affects ~= "nothing" then
      doubt = doubt or warning.message
    end
  end
  return doubt and "unknown" or word, doubt
end

---@param account paytx.Account
---@param row paytx.HoldingRow
---@param unclaimed paytx.Warning[]
---@return paytx.Holding
local function holding_of(account, row, unclaimed)
  local warnings = {}
  for _, list in ipairs({ unclaimed, row.warnings }) do
    for _, warning in ipairs(list) do
      warnings[#warnings + 1] = core.plain(warning)
    end
  end
  local read = reader.new(row, warnings)
  -- The rule says no, or that it cannot tell, where it needs one of these and finds none.
  local harmless = read:affecting("nothing")
  local customer = harmless:object("customer")
  ---@type paytx.Holding
  local holding = {
    provider = account.name,
    id = read:id("id") --[[@as string]],
    kind = KINDS[row.kind] and row.kind or read:unreadable("kind", "subscription or purchase"),
    product = read:id("product"),
    name = read:text("name"),
    status = "unknown",
    provider_status = read:text("provider_status"),
    customer = { id = customer:id("id"), email = customer:text("email") },
    started_at = harmless:time("started_at"),
    renews_at = read:time("renews_at"),
    ends_at = read:time("ends_at"),
    past_due_at = harmless:time("past_due_at"),
    test = read:boolean("test"),
    warnings = warnings,
  }
  for _, txn in ipairs(row.payments or {}) do
    if txn.test or holding.test == nil then
      holding.test = txn.test
    end
  end
  local status, why = status_of(holding, row)
  holding.status = status
  warnings[#warnings + 1] = why and { code = "status_unknown", message = why }
  for _, warning in ipairs(warnings) do
    warning.message = email.hide(warning.message)
  end
  return lookup.finish(account, holding)
end

---A warning that the provider gave to no row could be about any, so every holding gets it.
---@param lists paytx.Warning[][] one for each reader that the provider made
---@param rows paytx.HoldingRow[]
---@return paytx.Warning[]
local function unclaimed_warnings(lists, rows)
  local claimed, unclaimed = {}, {}
  for _, row in ipairs(rows) do
    for _, warning in ipairs(row.warnings or {}) do
      claimed[warning] = true
    end
  end
  for _, list in ipairs(lists) do
    for _, warning in ipairs(list) do
      if not claimed[warning] then
        unclaimed[#unclaimed + 1] = warning
      end
    end
  end
  return unclaimed
end

---@param row paytx.HoldingRow
---@return boolean
local function was_declined(row)
  local payments = row.payments or {}
  return row.kind == "purchase" and #payments == 1 and DECLINED[payments[1].status] == true
end

---@param customer { id: string?, email: string? }
---@param who paytx.Who
---@return boolean
local function is_another(customer, who)
  if who.email then
    return customer.email ~= nil and not email.same(customer.email, who.email)
  end
  return customer.id ~= nil and customer.id ~= who.customer_id
end

---Times are spelled alike, so their text sorts as they do. Holdings of one moment keep the provider's order.
---@param list paytx.Holding[]
local function sort_newest_first(list)
  local places = {}
  for index, holding in ipairs(list) do
    places[holding] = index
  end
  table.sort(list, function(left, right)
    if left.started_at == right.started_at then
      return places[left] < places[right]
    end
    return (left.started_at or "") > (right.started_at or "")
  end)
end

---@param list any[]
---@param values any[]?
local function append(list, values)
  for _, value in pairs(values or {}) do
    list[#list + 1] = value
  end
end

---@param call paytx.Call
---@param who paytx.Who
---@return paytx.access.Found? found
---@return paytx.Error? err
function holdings.find(call, who)
  local account, lists = call.account, {}
  local definition = account.definition
  if not definition.holdings then
    return nil, errors.new(account, holdings.UNSUPPORTED)
  end
  local function new_list()
    lists[#lists + 1] = {}
    return lists[#lists]
  end
  local succeeded, rows, customers = further.run(call, new_list, function(ask)
    return definition.holdings({ email = who.email, customer_id = who.customer_id }, ask, account.settings)
  end)
  if not succeeded then
    local err = errors.copy(rows, rows.attempts)
    err.message, err.code = email.hide(err.message), err.code and email.hide(err.code)
    return nil, err
  elseif type(rows) ~= "table" then
    error(("%s: holdings must return a list of rows"):format(account.name), 0)
  end

  local found, unclaimed = { holdings = {}, customers = {}, links = {} }, unclaimed_warnings(lists, rows)
  append(found.customers, customers)
  for _, row in ipairs(rows) do
    if not was_declined(row) then
      local holding = holding_of(account, row, unclaimed)
      if is_another(holding.customer, who) then
        return nil, errors.new(account, ANOTHER_CUSTOMER)
      end
      table.insert(found.holdings, holding)
      table.insert(found.customers, holding.customer)
    end
    if row.payments or row.id ~= row.product then -- A grant goes by its product's id, which all its holders share.
      append(found.links, { row.id })
    end
    append(found.links, row.links)
    for _, txn in ipairs(row.payments or {}) do
      append(found.links, lookup.names(account, txn))
    end
  end
  sort_newest_first(found.holdings)
  return found
end

return holdings
