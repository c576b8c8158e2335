-- Where Stripe's objects are, by the prefix of their ids; what every request carries; and what no reply may keep.
local next, type = next, type

---@class paytx.providers.stripe.api
local api = { VERSION = "2026-03-25.dahlia", SEARCH = "/v1/customers/search" }

---@class paytx.stripe.Resource
---@field object string Stripe's name for it
---@field path string
---@field query table<string, string> what a look-up expands

---@param fields string[]
---@return table<string, string> query
function api.expanding(fields)
  local query = {}
  for index, field in ipairs(fields) do
    query[("expand[%d]"):format(index - 1)] = field
  end
  return query
end

---@param prefix string the path from the object that is asked for to its charge
---@param ... string more fields to expand
---@return table<string, string> query
function api.expanding_charge(prefix, ...)
  return api.expanding({ prefix .. "balance_transaction", prefix .. "refunds", prefix .. "customer", ... })
end

local CHARGE = { object = "charge", path = "/v1/charges", query = api.expanding_charge("") }
local REFUND = { object = "refund", path = "/v1/refunds", query = api.expanding({ "balance_transaction", "charge" }) }
local DISPUTE = { object = "dispute", path = "/v1/disputes", query = api.expanding({ "charge" }) }

---@type table<string, paytx.stripe.Resource>
api.RESOURCES = {
  ch = CHARGE,
  py = CHARGE,
  pi = { object = "payment_intent", path = "/v1/payment_intents", query = api.expanding_charge("latest_charge.") },
  cs = {
    object = "checkout.session",
    path = "/v1/checkout/sessions",
    query = api.expanding_charge("payment_intent.latest_charge.", "line_items", "customer"),
  },
  -- Stripe expands four levels at most, and an invoice's charge is the fifth.
  ["in"] = {
    object = "invoice",
    path = "/v1/invoices",
    query = api.expanding({ "payments.data.payment.payment_intent", "customer" }),
  },
  re = REFUND,
  pyr = REFUND,
  dp = DISPUTE,
  du = DISPUTE,
  pdp = DISPUTE,
}

---@param id string?
---@return paytx.stripe.Resource? resource nil for an id of any other kind
function api.resource_of(id)
  return api.RESOURCES[id and id:match("^([a-z]+)_.")]
end

---@param id string?
---@return string? object Stripe's name for what has such an id
function api.object_of(id)
  local resource = api.resource_of(id)
  return resource and resource.object
end

---@param path string
---@param query table<string, paytx.Parameter>
---@param settings table
---@return paytx.Request
function api.request(path, query, settings)
  local headers = {
    ["Stripe-Version"] = settings.api_version,
    ["Stripe-Account"] = settings.account,
    ["Stripe-Context"] = settings.context,
  }
  return { path = path, query = query, headers = headers }
end

-- These let their holder see or pay a customer's bill, so they must reach no record and no message. `client_secret` is
-- not here, since paytx drops it from every provider's reply.
local PRIVATE = {
  confirmation_secret = true,
  next_action = true,
  receipt_url = true,
  hosted_invoice_url = true,
  invoice_pdf = true,
  recovery = true, -- It holds the link that reopens an expired checkout.
}

---Removes those at every depth, but leaves the merchant's own data as it is.
---@param object table decoded JSON, which is changed in place
function api.drop_private(object)
  if object.object == "checkout.session" then
    object.url = nil
  end
  for key, value in next, object do
    if PRIVATE[key] then
      object[key] = nil
    elseif type(value) == "table" and key ~= "metadata" then
      api.drop_private(value)
    end
  end
end

return api
