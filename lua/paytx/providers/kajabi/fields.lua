-- The fields that Kajabi documents for a transaction and for what is included with one. `socials` and
-- `raw_extra_contact_information` are listed without their members, which the merchant or the customer chose.
local paths = require("paytx.providers.paths")

---@class paytx.providers.kajabi.fields
local fields = {}

local RELATIONSHIP = { "links", data = { "id type" } }

fields.DOCUMENTED = paths.of({
  "links meta",
  data = {
    "id type links",
    attributes = {
      "action state provider payment_type currency currency_symbol formatted_amount created_at updated_at",
      "amount_in_cents sales_tax_in_cents payment_fee_in_cents discount_amount_in_cents",
      "settlement_currency settlement_amount_in_cents settlement_fee_amount_in_cents",
    },
    relationships = { customer = RELATIONSHIP, offer = RELATIONSHIP, purchases = RELATIONSHIP, site = RELATIONSHIP },
  },
  included = {
    "id type links relationships",
    attributes = {
      "currency payment_type created_at updated_at",
      -- A customer has these.
      "name email avatar external_user_id public_bio public_location public_website socials net_revenue",
      "sign_in_count last_request_at bounced_at",
      -- An offer has these.
      "title description internal_title price_in_cents token payment_method price_description checkout_url",
      "recurring_offer subscription one_time single free image_url",
      -- A purchase has these.
      "amount_in_cents multipay_payments_made opt_in raw_extra_contact_information effective_start_at quantity",
      "cardholder_name billing_address_zip deactivated_at deactivation_reason coupon_code source referrer",
    },
  },
})

return fields
