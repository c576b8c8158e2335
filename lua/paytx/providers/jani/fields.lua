-- The fields of a Jani transaction, as documented and as the later server sends them. `custom_data` is listed without
-- its members, which are the merchant's own, and so are the later server's whole prices and products.
local paths = require("paytx.providers.paths")

---@class paytx.providers.jani.fields
local fields = {}

local MONEY = { "amount currency currency_code" }
local PERIOD = { "start end starts_at ends_at" }

fields.DOCUMENTED = paths.of({
  "id status origin currency_code collection_mode enable_checkout available_payment_methods custom_data",
  "customer_id address_id business_id discount_id subscription_id invoice_id invoice_number",
  "purchase_order_number additional_information created_at updated_at billed_at",
  address = { "id line1 firstLine line2 city state postal_code country status custom_data" },
  adjustments = { "id amount description" },
  adjustments_totals = { "total" },
  billing_details = { "billing_address company_name vat_number" },
  billing_period = PERIOD,
  business = { "id name vat_number" },
  current_billing_period = PERIOD,
  customer = { "id name email status description customData createdAt updatedAt" },
  details = {
    discount = MONEY,
    tax = MONEY,
    total = { "amount currency subtotal discount grand_total" },
    totals = { "subtotal discount tax total" },
  },
  discount = { "id name type amount" },
  items = { "price_id item_id name quantity price product", unit_price = MONEY },
  payments = {
    "id status amount currency_code created_at updated_at error_message",
    "provider provider_reference provider_metadata payment_method method_details",
  },
})

return fields
