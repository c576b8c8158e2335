-- `client:diagnose`: checks a real account against what paytx assumes of its provider.
local Probe = require("paytx.doctor.probe")
local built_ins = require("paytx.providers")
local check = require("paytx.check")
local client = require("paytx.client")
local host = require("paytx.hosts")
local listing = require("paytx.doctor.listing")
local outcome = require("paytx.doctor.outcome")
local sample = require("paytx.doctor.sample")
local takings = require("paytx.record.takings")
local verdict = require("paytx.record.verdict")
local vocabulary = require("paytx.doctor.vocabulary")

---@class paytx.doctor
local doctor = {}

---@class paytx.DiagnoseOptions
---@field id? string|number a transaction to fetch, which a provider that cannot list needs
---@field timeout? number for each page and each look-up

---Plain data that holds nothing private.
---@class paytx.Diagnosis
---@field ok boolean whether no check failed
---@field provider? string the built-in provider that the account uses or extends
---@field is_built_in boolean
---@field requests integer how many were sent
---@field checks paytx.Finding[]

local CALLER = "client:diagnose"
local OPTIONS = { id = client.is_id, timeout = check.positive }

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
local function payments_to_follow(records)
  local payments, seen = {}, {}
  for _, txn in ipairs(records) do
    local description = describe(txn)
    if takings.was_paid(txn) and not seen[description] then
      payments[#payments + 1], seen[description] = txn, true
    end
  end
  return payments
end

---Makes the further requests of `verify`: those for refunds, and those for items.
---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
local function check_scopes(probe, taken)
  if not taken.fetched[1] then
    return outcome.not_tried("no transaction was fetched")
  elseif not (probe.definition.refunds or probe.definition.items) then
    return outcome.passed("`verify` needs no more than a look-up")
  end
  local payments = payments_to_follow(taken.records)
  if not payments[1] then
    return outcome.not_tried("no paid payment was found", "give the id of one, with --id")
  end

  probe:allow()
  local details, has_items, knows_refunds = {}, false, false
  local unfinished, failed
  for index, payment in ipairs(payments) do
    local txn, failure = probe:get(payment.id, true)
    local finding = failure and outcome.of_failure(failure, details) or outcome.passed("followed")
    if txn then
      has_items = has_items or txn.items[1] ~= nil
      knows_refunds = knows_refunds or not verdict.doubt(txn, "refunds")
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
    return unfinished
  elseif not knows_refunds then
    -- A server may answer a missing scope by leaving the refunds out of its reply.
    return outcome.failed("`verify` cannot tell whether these payments were refunded", NO_REFUNDS, details)
  elseif probe.definition.items and not has_items then
    local summary = "refunds can be followed, but no payment had items to fetch"
    return outcome.not_tried(summary, "give the id of one that has, with --id")
  end
  return outcome.passed(("followed %s as `verify` does"):format(outcome.count(#payments, "payment")), details)
end

---An account may never use `access` or `ledger`, so what stops one of them has a remedy, and fails no check.
---@param question string
---@param failure paytx.doctor.Failure?
---@param summary string for when nothing failed
---@return paytx.Finding
local function optional(question, failure, summary)
  if not failure then
    return outcome.passed(summary)
  end
  local finding = outcome.of_failure(failure)
  if finding.outcome == "failed" then
    return outcome.not_tried(("only `%s` is affected: %s"):format(question, finding.summary), finding.remedy)
  end
  return finding
end

---A search by address takes every request that one by id does, and a subscriber takes more than a buyer.
---@param records paytx.Transaction[]
---@return paytx.Who?
local function customer_to_ask_about(records)
  local best, best_rank = nil, -1
  for _, txn in ipairs(records) do
    local customer = txn.customer
    local rank = (customer.email and 2 or 0) + (txn.subscription_id and 1 or 0)
    if takings.was_paid(txn) and (customer.email or customer.id) and rank > best_rank then
      best, best_rank = customer, rank
    end
  end
  if best and best.email then
    return { email = best.email }
  end
  return best and { customer_id = best.id }
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
local function check_access(probe, taken)
  local who = customer_to_ask_about(taken.records)
  if not who then
    return outcome.not_tried("no paid payment named its customer", "give the id of one that does, with --id")
  end
  probe:allow()
  return optional("access", probe:holdings(who), "found one customer's holdings as `access` does")
end

---@param probe paytx.doctor.Probe
---@return paytx.Finding
local function check_ledger(probe)
  probe:allow()
  local failure = probe:ledger()
  if not failure and probe.definition.ledger.payout then
    failure = probe:payout()
  end
  return optional("ledger", failure, "the credentials may read the ledger")
end

-- The checks run in this order, and each may use what those before it have fetched. One is left out if the
-- provider's definition lacks what it needs.
---@type { name: string, run: function, field: string?, needs: string? }[]
local CHECKS = {
  { name = "sign_in", run = sample.check_sign_in },
  { name = "list", run = sample.check_list },
  { name = "lookup", run = sample.check_lookups },
  { name = "agreement", run = listing.check_agreement },
  { name = "dates", run = listing.check_dates },
  { name = "scopes", run = check_scopes },
  { name = "warnings", run = vocabulary.check_warnings },
  { name = "statuses", run = vocabulary.check_words, field = "status" },
  { name = "kinds", run = vocabulary.check_words, field = "kind" },
  { name = "fields", run = vocabulary.check_fields },
  { name = "ledger", run = check_ledger, needs = "ledger" },
  { name = "access", run = check_access, needs = "holdings" },
}

---The name of a user's provider may be that of their business, so it is never given.
---@param name string?
---@return string?
local function if_built_in(name)
  for _, built_in in ipairs(built_ins) do
    if name == built_in then
      return name
    end
  end
  return nil
end

---@param account paytx.Account
---@param options paytx.DiagnoseOptions
---@return paytx.Diagnosis?, string?, paytx.Error?
local function diagnose(account, options)
  local probe = Probe.new(account, options.timeout)
  local taken = sample.take(probe, options.id)
  local checks, ok = {}, true
  for index, step in ipairs(CHECKS) do
    if not step.needs or account.definition[step.needs] then
      local finding = outcome.not_tried("no request was accepted")
      if index == 1 or probe.was_accepted then
        finding = step.run(probe, taken, step.field)
      end
      finding.name = step.name
      table.insert(checks, finding)
      ok = ok and finding.outcome ~= "failed"
    end
  end
  if probe.canceled then
    return nil, probe.canceled.message, probe.canceled
  end
  return {
    ok = ok,
    provider = if_built_in(account.name) or if_built_in(account.definition.extends),
    is_built_in = account.definition.is_built_in == true,
    requests = probe.requests,
    checks = checks,
  }
end

---@param account paytx.Account
---@param options paytx.DiagnoseOptions?
---@return paytx.Diagnosis? diagnosis nil only when the call was canceled
---@return string? message
---@return paytx.Error? err
function doctor.run(account, options)
  return host.call(CALLER, diagnose, account, check.fields(CALLER, "option", options, OPTIONS))
end

return doctor
