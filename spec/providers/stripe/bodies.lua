-- Invented replies from Stripe. Each function lays the members of `changes`, in JSON, over a usual object.
local encoder = require("paytx.json.encoder")
local paytx = require("paytx")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")

local bodies = {}

local function maker(base)
  return function(changes)
    return encoder.encode(records.changed(base, changes))
  end
end

bodies.charge = maker([[{"id":"ch_1","object":"charge","status":"succeeded","captured":true,"amount":4900,
  "amount_captured":4900,"amount_refunded":0,"refunded":false,"disputed":false,"currency":"usd","created":1773144000,
  "livemode":true,"payment_intent":"pi_1","customer":"cus_1","billing_details":{"email":"kit@example.com"}}]])

bodies.intent = maker([[{"id":"pi_1","object":"payment_intent","status":"succeeded","amount":4900,
  "amount_received":4900,"currency":"usd","created":1773143990,"livemode":true,"latest_charge":"ch_1"}]])

bodies.session = maker([[{"id":"cs_live_1","object":"checkout.session","status":"complete","payment_status":"paid",
  "mode":"payment","amount_total":4900,"currency":"usd","created":1773143900,"livemode":true,"payment_intent":"pi_1",
  "line_items":{"has_more":false,"data":[
    {"id":"li_1","description":"Glazes","quantity":2,"price":{"product":"prod_1","unit_amount":2450}}]}}]])

bodies.invoice = maker([[{"id":"in_1","object":"invoice","status":"paid","amount_due":4900,"amount_paid":4900,
  "currency":"usd","created":1773140000,"livemode":true,"status_transitions":{"paid_at":1773144001},
  "lines":{"has_more":false,"data":[{"id":"il_1","amount":4900,"description":"Glazes","quantity":1,
    "pricing":{"price_details":{"product":"prod_1"},"unit_amount_decimal":"4900"}}]},
  "payments":{"has_more":false,"data":[{"id":"inpay_1","status":"paid","amount_paid":4900,
    "payment":{"type":"payment_intent","payment_intent":{"id":"pi_1","latest_charge":"ch_1"}}}]}}]])

bodies.refund = maker([[{"id":"re_1","object":"refund","status":"succeeded","amount":900,"currency":"usd",
  "created":1773230400,"charge":"ch_1","payment_intent":"pi_1"}]])

bodies.dispute = maker([[{"id":"du_1","object":"dispute","status":"lost","amount":4900,"currency":"usd",
  "created":1773230400,"livemode":true,"charge":"ch_1","payment_intent":"pi_1"}]])

function bodies.page(rows, has_more)
  return ('{"object":"list","has_more":%s,"data":[%s]}'):format(tostring(has_more or false), table.concat(rows, ","))
end

local MISSING = '{"error":{"type":"invalid_request_error","code":"resource_missing","message":"No such thing"}}'

-- A client whose server answers from `routes`, by the path after /v1/ and any `starting_after`. It can be changed.
function bodies.client(routes, changes)
  local settings, requests = scripted.account("stripe", {
    function(request)
      local after = request.query.starting_after
      return routes[request.path:sub(#"/v1/" + 1) .. (after and " after " .. after or "")]
        or scripted.reply(404, MISSING)
    end,
  }, changes)
  settings.token, settings.retries, settings.webhook_secret = "SECRET-token", 0, "whsec_SECRET"
  return paytx.new("stripe", settings), requests, settings
end

return bodies
