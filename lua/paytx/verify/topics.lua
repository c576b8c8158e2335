-- What `verify` asks the provider: how a sale stands, and, where that takes further requests, what was bought.
local copy = require("paytx.cache.copy")
local further = require("paytx.client.further")
local json = require("paytx.json")
local lookup = require("paytx.client.lookup")
local names = require("paytx.cache.names")
local terms = require("paytx.verify.terms")
local verdict_doubts = require("paytx.record.verdict_doubts")

---@class paytx.verify.topics
local topics = {}

-- A buyer who has just paid must not be kept out for long by "not found", "pending" or a first, declined try.
local UNSETTLED_LIFE = 2
local MAY_YET_BE_PAID = { pending = true, failed = true }

---A warning about the caller's own `on_event` says nothing about the payment, so it is not remembered.
---@param warnings paytx.Warning[]
---@return paytx.Warning[]
local function about_the_payment(warnings)
  local kept = {}
  for _, warning in ipairs(warnings) do
    if warning.code ~= "on_event_failed" then
      kept[#kept + 1] = warning
    end
  end
  return json.list(kept)
end

---@param query paytx.Query
---@return paytx.Answer?, paytx.Error?
function topics.sale(query)
  local call = query.call
  local txn, err = further.look_up(call, query.id, { refunds = true })
  if err and err.kind == "not_found" then
    return { names = { query.id }, life = UNSETTLED_LIFE }
  elseif not txn then
    return nil, err
  end
  local all_names = names.of(call.account, txn)
  txn.raw, txn.warnings = nil, about_the_payment(txn.warnings)
  return { body = txn, names = all_names, life = MAY_YET_BE_PAID[txn.status] and UNSETTLED_LIFE or terms.LONGEST_AGE }
end

---@param query paytx.Query
---@return paytx.Answer?, paytx.Error?
function topics.items(query)
  local txn = copy.make(query.sale.plan)
  local incomplete = verdict_doubts.more_items(txn)
  txn.warnings = { incomplete and { code = "items_incomplete", message = incomplete } }
  local err = further.items(query.call, txn)
  if err then
    return nil, err
  end
  lookup.finish(query.call.account, txn)
  local body = { items = txn.items, warnings = txn.warnings }
  return { body = body, names = { query.id }, life = terms.LONGEST_AGE }
end

return topics
