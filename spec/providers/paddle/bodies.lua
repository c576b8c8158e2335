-- Invented replies from Paddle. Each function lays the members of `changes`, in JSON, over a usual entity.
local encoder = require("paytx.json.encoder")
local paytx = require("paytx")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")

local bodies = {}

local TRANSACTION = [[{"id":"txn_1","status":"completed","origin":"web","collection_mode":"automatic",
  "currency_code":"EUR","customer_id":"ctm_1","created_at":"2026-03-10T12:00:00.526295Z",
  "details":{"totals":{"total":"6000","grand_total":"4900","tax":"1000","discount":"0","fee":null},
    "adjusted_totals":{"grand_total":"0","fee":"0"}},
  "adjustments_totals":{"breakdown":{"credit":"4900","refund":"0","chargeback":"0"}}}]]

local ADJUSTMENT = [[{"id":"adj_1","action":"refund","status":"approved","transaction_id":"txn_1","customer_id":"ctm_1",
  "currency_code":"EUR","created_at":"2026-03-11T12:00:00.1Z","totals":{"total":"900","tax":"150","fee":"45"}}]]

function bodies.row(changes)
  return encoder.encode(records.changed(TRANSACTION, changes))
end

function bodies.adjustment(changes)
  return encoder.encode(records.changed(ADJUSTMENT, changes))
end

function bodies.transaction(changes)
  return ('{"data":%s}'):format(bodies.row(changes))
end

-- A transaction with one adjustment for each set of changes.
function bodies.adjusted(...)
  local rows = {}
  for index, changes in ipairs({ ... }) do
    rows[index] = bodies.adjustment(changes)
  end
  return bodies.transaction(('"adjustments":[%s]'):format(table.concat(rows, ",")))
end

function bodies.page(rows, has_more)
  local text = '{"data":[%s],"meta":{"pagination":{"has_more":%s,"next":"http://127.0.0.1:1/","estimated_total":3}}}'
  return text:format(table.concat(rows, ","), tostring(has_more or false))
end

function bodies.client(script, changes)
  local settings, requests = scripted.account("paddle", script, changes)
  settings.token, settings.retries, settings.webhook_secret = "SECRET-token", 0, "SECRET-hook"
  return paytx.new("paddle", settings), requests
end

return bodies
