-- Stripe's balance transactions as a ledger's entries, and its payouts.
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local pages = require("paytx.providers.stripe.pages")

---@class paytx.providers.stripe.ledger
local ledger = {}

-- These are by `reporting_category`, since the `type` "adjustment" covers disputes, failed refunds and fees alike.
local KINDS = {
  charge = "payment",
  charge_failure = "payment",
  partial_capture_reversal = "payment",
  refund = "refund",
  refund_failure = "refund",
  dispute = "dispute",
  dispute_reversal = "dispute",
  fee = "fee",
  tax = "fee",
  payout = "payout",
  payout_reversal = "payout",
}

---@param position paytx.stripe.Position?
---@param filter { from: integer?, to: integer?, payout: string? }
---@param settings table
---@return paytx.Request
function ledger.request(position, filter, settings)
  local query = api.expanding({ "data.source" }) --[[@as table]]
  query.payout = filter.payout
  query["created[gte]"] = filter.from and math.max(0, filter.from)
  query["created[lte]"] = filter.to and math.max(0, filter.to)
  return pages.request("/v1/balance_transactions", query, position, settings)
end

---Stripe's `fee` includes the tax on it, and any tax that it withheld.
---@param read paytx.Reader
---@param fields table
local function add_figures(read, fields)
  local currency = fields.currency
  local tax, fee_tax = 0, 0 ---@type integer?, integer?
  fields.gross, fields.net = amounts.read(read, "amount", currency), amounts.read(read, "net", currency)
  for _, detail in ipairs(read:list("fee_details", read.object) or {}) do
    local kind = detail:text("type")
    if kind == "tax" or kind == "withheld_tax" then
      local amount = amounts.read(detail, "amount", currency)
      tax = amounts.add(tax, amount)
      fee_tax = amounts.add(fee_tax, kind == "tax" and amount or 0)
    end
  end
  fields.fee = tax and amounts.add(amounts.read(read, "fee", currency), 0 - tax)
  -- The tax on a fee that was billed apart comes as a row of its own.
  if fields.provider_kind == "tax" and fields.gross then
    tax, fee_tax = amounts.add(tax, 0 - fields.gross), amounts.add(fee_tax, 0 - fields.gross)
    fields.gross = 0
  end
  fields.tax, fields.fee_tax = tax, fee_tax
end

---@param read paytx.Reader
---@param key string a field that holds an object, or only its id
---@return paytx.Reader
local function expanded(read, key)
  local value = read.row[key]
  return type(value) == "string" and read:over({ id = value }, key) or read:object(key)
end

---@param source paytx.Reader
---@param key string
---@return { currency: string?, amount: integer? }? original nil when the source was not expanded
local function original_of(source, key)
  if not source:has("currency") then
    return nil
  end
  local currency = source:currency("currency")
  return { currency = currency, amount = amounts.read(source, key, currency) }
end

---@param source paytx.Reader
---@param fields table
local function add_source(source, fields)
  local id = source:id("id")
  local object, is_live = source:text("object") or api.object_of(id), source:boolean("livemode")
  if object == "charge" then
    fields.transaction_id, fields.original = id, original_of(source, "amount_captured")
  elseif object == "refund" or object == "dispute" then
    fields.transaction_id, fields.original = expanded(source, "charge"):id("id"), original_of(source, "amount")
  elseif fields.kind == "payout" then
    fields.payout_id, fields.arrives_at = id, source:unix_time("arrival_date")
  end
  if is_live ~= nil then
    fields.test = not is_live
  end
end

---@param read paytx.Reader over a balance transaction
---@return paytx.EntryFields
function ledger.fields(read)
  local category = read:text("reporting_category")
  local fields = {
    id = read:id("id"),
    kind = KINDS[category] or "other",
    provider_kind = category,
    booked_at = read:unix_time("created"),
    currency = read:currency("currency"),
    description = read:text("description"),
  }
  add_figures(read, fields)
  add_source(expanded(read, "source"), fields)
  return fields
end

---@param read paytx.Reader over a payout
---@return string? reason why Stripe cannot list its entries
local function why_not_itemized(read)
  local status = read:text("reconciliation_status")
  if status == "in_progress" then
    return "Stripe is still working out which entries this payout holds"
  elseif read:text("method") == "instant" then
    return "Stripe does not itemize an instant payout"
  elseif read:boolean("automatic") == false then
    return "Stripe does not itemize a manual payout"
  elseif status ~= "completed" then
    return "Stripe has not itemized this payout"
  end
  return nil
end

---@param read paytx.Reader over a payout
---@return paytx.PayoutFields?
---@return paytx.Problem?
function ledger.payout_fields(read)
  if read.row.object ~= "payout" then
    return nil
  end
  local reason = why_not_itemized(read)
  if reason then
    return nil, { kind = "unsupported", cause = reason, detail = "", advice = "ask for a period instead" }
  end
  local currency = read:has("currency") and read:currency("currency") or nil
  return {
    id = read:id("id"),
    currency = currency,
    amount = amounts.read(read, "amount", currency),
    arrives_at = read:unix_time("arrival_date"),
    entry_id = expanded(read, "balance_transaction"):id("id"),
  }
end

---An entry has no `livemode`, and nor has a refund.
---@param settings table
---@return boolean? is_test nil when the key does not say
function ledger.is_test(settings)
  if settings.token:find("_test_", 1, true) then
    return true
  elseif settings.token:find("_live_", 1, true) then
    return false
  end
  return nil
end

return ledger
