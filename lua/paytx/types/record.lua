---@meta
-- The record. Money is an integer in the currency's minor unit, and what the provider does not say is nil.

---@alias paytx.Kind "payment"|"refund"|"dispute"|"cancellation"|"other"|"unknown"
---@alias paytx.Status "succeeded"|"pending"|"failed"|"canceled"|"refunded"|"partially_refunded"|"unknown"

---@alias paytx.WarningCode
---| "currency_assumed"
---| "unknown_currency"
---| "amount_derived"
---| "amount_rounded"
---| "scale_assumed"
---| "unreadable_field"
---| "details_missing"
---| "refunds_unknown"
---| "stale"
---| "on_event_failed"

---@class paytx.Transaction
---@field provider string the name given to `paytx.new`
---@field id string
---@field kind paytx.Kind
---@field status paytx.Status
---@field provider_kind? string
---@field provider_status? string
---@field currency? string ISO 4217, in upper case
---@field amount? integer negative on a refund or dispute, like tax, shipping and discount
---@field tax? integer
---@field shipping? integer
---@field discount? integer
---@field fee? integer the processor's, as sent
---@field refunded? integer how much of this payment went back
---@field settlement? paytx.Settlement
---@field created_at? string UTC, such as `2025-03-14T19:17:38Z`
---@field created_unix? integer
---@field updated_at? string
---@field paid_at? string when the money moved, where the provider tells that apart from `created_at`
---@field disputed? true a dispute of this payment is recorded, and is not known to be won
---@field test? boolean
---@field recurring? boolean
---@field parent_id? string the payment that a refund belongs to
---@field subscription_id? string
---@field order_id? string
---@field invoice_id? string
---@field customer paytx.Customer
---@field billing_address? paytx.Address
---@field shipping_address? paytx.Address
---@field items paytx.Item[]
---@field payment paytx.Payment
---@field extra table<string, any> the provider's other fields
---@field warnings paytx.Warning[]
---@field raw table the transaction as decoded

---@class paytx.Settlement
---@field currency? string
---@field amount? integer signed like the record's
---@field fee? integer

---@class paytx.Customer
---@field id? string
---@field name? string
---@field first_name? string
---@field last_name? string
---@field email? string
---@field phone? string
---@field company? string

---@class paytx.Address
---@field line1? string
---@field line2? string
---@field city? string
---@field state? string
---@field postal_code? string
---@field country? string alpha-2 where the provider gives it

---@class paytx.Item
---@field id? string
---@field name? string
---@field quantity? integer
---@field unit_amount? integer

---@class paytx.Payment
---@field processor? string such as `stripe` or `authorize_net`
---@field processor_id? string
---@field brand? string
---@field last4? string

---@class paytx.Warning
---@field code paytx.WarningCode
---@field message string
