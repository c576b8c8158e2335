-- Each kind of object that the sandbox's Stripe serves: where it is, how it is written, and what it can expand.
local bills = require("paytx.sandbox.vendors.stripe.bills")
local wire = require("paytx.sandbox.vendors.stripe.wire")

---@class paytx.sandbox.StripeObject
---@field path string
---@field write paytx.sandbox.StripeWriter
---@field expandable paytx.sandbox.Expansion
---@field lines? string the last step of the path of its lines

local CHARGE = { balance_transaction = {}, customer = {}, refunds = {} }
local INTENT = { customer = {}, latest_charge = CHARGE }

---@class paytx.sandbox.stripe.objects
---@field [string] paytx.sandbox.StripeObject
local objects = {
  charge = { path = "/v1/charges", write = wire.charge, expandable = CHARGE },
  payment_intent = { path = "/v1/payment_intents", write = wire.intent, expandable = INTENT },
  refund = { path = "/v1/refunds", write = wire.refund, expandable = { balance_transaction = {}, charge = CHARGE } },
  dispute = { path = "/v1/disputes", write = wire.dispute, expandable = { charge = CHARGE } },
  ["checkout.session"] = {
    path = "/v1/checkout/sessions",
    write = bills.session,
    expandable = { customer = {}, line_items = {}, payment_intent = INTENT },
    lines = "line_items",
  },
  invoice = {
    path = "/v1/invoices",
    write = bills.invoice,
    expandable = { customer = {}, payments = { data = { payment = { payment_intent = INTENT } } } },
    lines = "lines",
  },
}

return objects
