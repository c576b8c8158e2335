-- `client:verify`. What the provider said is remembered, and the terms apply afresh at each call.
local cache = require("paytx.cache")
local core = require("paytx.core")
local errors = require("paytx.errors")
local findings = require("paytx.record.findings")
local further = require("paytx.client.further")
local ids = require("paytx.request.ids")
local lookup = require("paytx.client.lookup")
local terms = require("paytx.verify.terms")
local verdict = require("paytx.record.verdict")

---@class paytx.verify
local verify = { terms = terms.check }

---@class paytx.verify.Question: paytx.Question
---@field terms paytx.CheckedTerms
---@field sale? paytx.Facts the one whose items are wanted

-- A buyer who has just paid must not be kept out for long by "not found", "pending" or a first, declined try.
local UNSETTLED_LIFE = 2
local MAY_YET_BE_PAID = { pending = true, failed = true }

local NOT_FOUND = { kind = "refused", reason = "not_found", cause = "there is no such transaction" }

-- The limiter learns what each kind of look-up costs. A payment that is known comes before an id that may be made up.
local DEMANDS = {
  new = { plain = {}, with_items = { requests = 2 } },
  known = { plain = { priority = "high" }, with_items = { priority = "high", requests = 2 } },
}

---@param question paytx.verify.Question
---@param earlier paytx.Facts?
---@return paytx.Demand
local function demand(question, earlier)
  local is_known = earlier and not earlier.is_missing
  local demands = is_known and DEMANDS.known or DEMANDS.new
  if question.terms.product and question.account.definition.items then
    return demands.with_items
  end
  return demands.plain
end

---@param txn paytx.Transaction
---@param code paytx.WarningCode
---@return paytx.Warning[] with
---@return paytx.Warning[] without
local function part_warnings(txn, code)
  local with, without = {}, {}
  for _, warning in ipairs(txn.warnings) do
    table.insert(warning.code == code and with or without, warning)
  end
  return with, without
end

---@param question paytx.Question
---@return paytx.Answer?, paytx.Error?
local function fetch_sale(question)
  local txn, err = further.look_up(question.call, question.subject, { refunds = true })
  if err and err.kind == "not_found" then
    return { names = { question.subject }, life = UNSETTLED_LIFE }
  elseif not txn then
    return nil, err
  end
  local answer = { body = txn, names = cache.add_ids({}, lookup.names(question.account, txn)) }
  answer.life = MAY_YET_BE_PAID[txn.status] and UNSETTLED_LIFE or terms.LONGEST_AGE
  if txn.disputed or txn.status == "refunded" or txn.status == "partially_refunded" then
    answer.setback = ("%s %s %s"):format(txn.status, tostring(txn.refunded), tostring(txn.disputed))
  end
  -- A warning about the caller's own `on_event` says nothing about the payment.
  txn.raw, txn.warnings = nil, select(2, part_warnings(txn, "on_event_failed"))
  txn.items = txn.items[1] and txn.items or {} -- An empty list that is marked as one is slower to decode.
  return answer
end

---@param question paytx.verify.Question
---@return paytx.Answer?, paytx.Error?
local function fetch_items(question)
  local txn = cache.body(question.sale) --[[@as paytx.Transaction]]
  txn.warnings = part_warnings(txn, "items_incomplete")
  local err = further.items(question.call, txn)
  if err then
    return nil, err
  end
  lookup.finish(question.account, txn)
  local body = { items = txn.items, warnings = txn.warnings }
  return { body = body, names = { question.subject }, life = terms.LONGEST_AGE }
end

---@type paytx.Topic
local SALE = { name = cache.PAYMENT, fetch = fetch_sale, longest_life = terms.LONGEST_AGE, demand = demand }

---@type paytx.Topic
local ITEMS = { name = "items", fetch = fetch_items, longest_life = terms.LONGEST_AGE, demand = demand }

---Items cost a request, and may need another scope, so they are not fetched for a payment that is refused anyway.
---@param question paytx.verify.Question
---@param txn paytx.Transaction
---@return boolean
local function needs_items(question, txn)
  if not (question.terms.product and question.account.definition.items and findings.lacks_items(txn)) then
    return false
  end
  local problem = verdict.standing(txn, question.terms)
  return not problem or problem.kind ~= "refused"
end

---@param txn paytx.Transaction
---@param bought { items: paytx.Item[], warnings: paytx.Warning[] }
local function add_items(txn, bought)
  txn.items = bought.items
  findings.clear_incomplete(txn) -- If that still holds, the warnings about the items repeat it.
  for index = 1, #bought.warnings do
    table.insert(txn.warnings, bought.warnings[index])
  end
end

---@param question paytx.verify.Question
---@param id string
---@param max_age number
---@param stale number
---@return paytx.Transaction? txn the caller's own; nil if there is no such transaction
---@return paytx.Error? err
---@return paytx.Facts? sale
local function gather(question, id, max_age, stale)
  local sale, err = cache.obtain(question, SALE, id, max_age, stale)
  local txn = sale and cache.body(sale) --[[@as paytx.Transaction?]]
  if not (sale and txn) then
    return nil, err
  elseif needs_items(question, txn) then
    question.sale = sale
    local items, refusal = cache.obtain(question, ITEMS, id, question.terms.max_age, question.terms.stale)
    if not items then
      return nil, refusal
    end
    add_items(txn, cache.body(items) --[[@as table]])
  end
  local holds, failure = cache.still_holds(question, sale)
  if holds == false then
    return gather(question, id, max_age, stale)
  elseif failure then
    return nil, failure
  end
  return txn, nil, sale
end

---@param question paytx.verify.Question
---@param id string
---@param max_age number
---@param stale number
---@return paytx.Transaction? txn
---@return paytx.Error? err
local function decide(question, id, max_age, stale)
  local account, wanted = question.account, question.terms
  local txn, err, sale = gather(question, id, max_age, stale)
  if not (txn and sale) then
    return nil, err or errors.new(account, NOT_FOUND)
  end
  local problem = verdict.judge(txn, wanted, wanted.within and core.unix_time() or 0)
  if not problem then
    cache.warn_if_stale(question, sale, txn.warnings)
    if question.call and question.call.hook_failure ~= nil then
      lookup.finish(account, txn, question.call.hook_failure)
    end
    return txn
  elseif sale.asked_at < question.began - UNSETTLED_LIFE and part_warnings(txn, "refunds_unknown")[1] then
    -- What is not known now may be known in a moment, as while a provider is still working out a new sale.
    question.outage = nil
    return decide(question, id, UNSETTLED_LIFE, 0)
  end
  return nil, errors.new(account, problem)
end

---@param account paytx.Account
---@param given string|number
---@param wanted paytx.CheckedTerms
---@return paytx.Transaction? txn
---@return paytx.Error? err
function verify.run(account, given, wanted)
  local question = cache.question(account, wanted) --[[@as paytx.verify.Question]]
  local id = ids.check(account, given)
  local txn, err
  if id then
    txn, err = decide(question, id, wanted.max_age, wanted.stale)
  else
    local advice = ids.mistake(account, given)
    err = errors.new(account, { kind = "refused", reason = "not_found", cause = NOT_FOUND.cause, advice = advice })
  end
  cache.tell_verdict(question, "verify", err)
  return txn, err
end

---@param account paytx.Account
---@param given string|number the id of a payment, a subscription or a customer, or an address
---@return true? forgotten
---@return paytx.Error? err
function verify.forget(account, given)
  local id = ids.text_of(given)
  local err = cache.forget(account, cache.add_customer({ id }, id, not id and given))
  return not err or nil, err
end

return verify
