-- The fields that Kartra documents for a transaction of any type. A list row has four of them.
local paths = require("paytx.providers.paths")

---@class paytx.providers.kartra.fields
local fields = {}

fields.DOCUMENTED = paths.of({
  "transaction_id transaction_type transaction_date transaction_parent_id original_id transaction_quantity",
  "transaction_full_amount transaction_base_amount transaction_tax transaction_shipping transaction_discount",
  "transaction_affiliate transaction_jv vendor_tracking_id_1 vendor_tracking_id_2 vendor_tracking_link",
  "transaction_subscription_id transaction_internal_subscription_id transaction_subscription_pay_number",
  "trial trial_period trial_amount rebill_circle installments frequency payments_left failed_reattempt_number",
  "product_id product_name product_price_point payment_processor_type transaction_last_4_card_digits",
  "lead_id lead_username lead_first_name lead_last_name lead_email lead_ip lead_phone_country_code lead_phone_number",
  "lead_address lead_city lead_state lead_zip lead_country lead_country_code_2 lead_country_code_3",
  "shipping_first_name shipping_last_name shipping_address shipping_city shipping_state shipping_zip shipping_country",
})

return fields
