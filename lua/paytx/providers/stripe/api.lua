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

--- The fields that Stripe documents for its six objects. Nested objects are listed without their members, which run to
--- thousands and change with each payment method.
---@return string[]
function api.documented_fields()
  return require("paytx.providers.paths").of({
    -- Several objects have these.
    "id object amount application application_fee_amount balance_transaction charge created currency customer",
    "customer_account description failure_balance_transaction invoice livemode managed_payments metadata on_behalf_of",
    "payment_intent payment_method payment_method_details presentment_details reason receipt_email receipt_number",
    "review shipping source statement_descriptor statement_descriptor_suffix status subscription transfer_data",
    "transfer_group allowed_payment_method_types excluded_payment_method_types payment_method_configuration_details",
    "payment_method_options payment_method_types automatic_tax custom_fields customer_email discounts shipping_cost",
    "shipping_details",
    -- A charge has these.
    "amount_captured amount_refunded application_fee authorization_code billing_details captured destination dispute",
    "calculated_statement_descriptor disputed failure_code failure_message fraud_details level3 order outcome paid",
    "radar_options refunded refunds source_transfer transfer",
    -- A payment intent has these.
    "amount_capturable amount_details amount_received automatic_payment_methods canceled_at cancellation_reason",
    "charges capture_method confirmation_method hooks last_payment_error latest_charge payment_details payment_record",
    "processing setup_future_usage",
    -- A checkout session has these.
    "adaptive_pricing after_expiration allow_promotion_codes amount_subtotal amount_total billing_address_collection",
    "branding_settings cancel_url client_reference_id collected_information consent consent_collection custom_text",
    "currency_conversion customer_creation customer_details expires_at integration_identifier invoice_creation locale",
    "line_items mode name_collection optional_items origin_context payment_link payment_method_collection permissions",
    "payment_status phone_number_collection recovered_from redirect_on_completion return_url setup_intent submit_type",
    "saved_payment_method_options shipping_address_collection shipping_options success_url tax_id_collection ui_mode",
    "total_details wallet_options",
    -- An invoice has these.
    "account_country account_name account_tax_ids amount_due amount_overpaid amount_paid amount_paid_off_stripe issuer",
    "amount_remaining amount_shipping attempt_count attempted auto_advance automatically_finalizes_at billing_reason",
    "collection_method customer_address customer_name customer_phone customer_shipping customer_tax_exempt due_date",
    "customer_tax_ids default_payment_method default_source default_tax_rates effective_at ending_balance footer lines",
    "from_invoice last_finalization_error latest_revision next_payment_attempt number parent payment_settings payments",
    "period_end period_start post_payment_credit_notes_amount pre_payment_credit_notes_amount rendering status_details",
    "starting_balance status_transitions subtotal subtotal_excluding_tax test_clock threshold_reason total total_taxes",
    "total_discount_amounts total_excluding_tax total_pretax_credit_amounts webhooks_delivered_at",
    -- A refund has these.
    "destination_details failure_reason instructions_email pending_reason source_transfer_reversal transfer_reversal",
    -- A dispute has these.
    "balance_transactions enhanced_eligibility_types evidence evidence_details intended_submission_method",
    "is_charge_refundable network_reason_code",
  })
end

return api
