-- Checks that the credentials may make the further requests of `verify`: those for refunds, and those for items.
local outcome = require("paytx.doctor.outcome")
local verdict_doubts = require("paytx.record.verdict_doubts")

---@class paytx.doctor.scopes
local scopes = {}

local WAS_PAID = { succeeded = true, partially_refunded = true, refunded = true }

local NO_REFUNDS = "let the credentials read refunds, or give the id of another payment, with --id"

-- What a payment belongs to decides which further requests it takes, and each may need a scope of its own.
local OWNERS = {
  { field = "order_id", name = "an order" },
  { field = "invoice_id", name = "an invoice" },
  { field = "subscription_id", name = "a subscription" },
  { field = "disputed", name = "a dispute" },
}

---@param txn paytx.Transaction
---@return string description such as "a payment with an order"
local function describe(txn)
  local names = {}
  for _, owner in ipairs(OWNERS) do
    names[#names + 1] = txn[owner.field] and owner.name
  end
  return names[1] and "a payment with " .. table.concat(names, " and ") or "a payment"
end

---@param records paytx.Transaction[]
---@return paytx.Transaction[] payments one of each description, that were paid
local function choose(records)
  local payments, seen = {}, {}
  for _, txn in ipairs(records) do
    local description = describe(txn)
    local is_paid = txn.kind == "payment" and WAS_PAID[txn.status]
    if is_paid and not seen[description] then
      payments[#payments + 1], seen[description] = txn, true
    end
  end
  return payments
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function scopes.check(probe, taken)
  if not taken.fetched[1] then
    return outcome.not_tried("no transaction was fetched")
  elseif not (probe.definition.refunds or probe.definition.items) then
    return outcome.passed("`verify` needs no more than a look-up")
  end
  local payments = choose(taken.records)
  if not payments[1] then
    return outcome.not_tried("no paid payment was found", "give the id of one, with --id")
  end

  probe:allow()
  local details, has_items, knows_refunds = {}, false, false
  local unfinished, failed
  for index, payment in ipairs(payments) do
    local txn, failure =
      probe:get(payment.id, { refunds = true, include = probe.account.definition.items and { "items" } })
    local finding = failure and outcome.of_failure(failure) or outcome.passed("followed")
    if txn then
      has_items = has_items or txn.items[1] ~= nil
      knows_refunds = knows_refunds or not verdict_doubts.refunds(txn)
      table.insert(taken.records, txn)
    elseif finding.outcome == "failed" then
      failed = failed or finding
    else
      unfinished = finding
    end
    details[index] = describe(payment) .. ": " .. finding.summary
  end
  if failed then
    return outcome.failed("`verify` cannot follow a payment", assert(failed.remedy), details)
  elseif unfinished then
    unfinished.details = details
    return unfinished
  elseif not knows_refunds then
    -- A server may answer a missing scope by leaving the refunds out of its reply.
    return outcome.failed("`verify` cannot tell whether these payments were refunded", NO_REFUNDS, details)
  elseif probe.definition.items and not has_items then
    local finding = outcome.not_tried("no payment had items to fetch", "give the id of one that has, with --id")
    finding.details = details
    return finding
  end
  return outcome.passed(("followed %s as `verify` does"):format(outcome.count(#payments, "payment")), details)
end

return scopes
