-- The fields that Paddle documents for a transaction and an adjustment. What is included beside a transaction, and the
-- merchant's `custom_data`, are listed without their members.
local paths = require("paytx.providers.paths")

---@class paytx.providers.paddle.fields
local fields = {}

local TOTALS = "subtotal discount tax total credit credit_to_balance balance grand_total grand_total_tax fee earnings"

fields.DOCUMENTED = paths.of({
  "id status customer_id subscription_id currency_code items created_at updated_at",
  -- Only a transaction has these.
  "address_id business_id custom_data origin invoice_id invoice_number collection_mode discount_id billing_details",
  "billing_period checkout billed_at revised_at available_payment_methods",
  "customer address business discount adjustments adjustments_totals",
  details = {
    "tax_rates_used adjusted_totals payout_totals adjusted_payout_totals",
    totals = { TOTALS, "currency_code" },
    line_items = { "id price_id quantity proration tax_rate unit_totals totals product" },
  },
  payments = {
    "payment_attempt_id stored_payment_method_id payment_method_id amount status error_code method_details",
    "created_at captured_at",
  },
  -- Only an adjustment has these.
  "action type transaction_id reason credit_applied_to_balance totals payout_totals tax_rates_used",
})

return fields
