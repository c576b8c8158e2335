-- Paddle has no endpoint for its balance. So its entries are built from two lists: the sales, then the adjustments.
local access = require("paytx.json.access")
local api = require("paytx.providers.paddle.api")
local later = require("paytx.providers.history").later
local time = require("paytx.time")

---@class paytx.providers.paddle.ledger
local ledger = {}

---@class paytx.paddle.LedgerPosition
---@field in_adjustments? boolean
---@field after? string the last id of the page before

local DAY = 86400

local PAID = { paid = true, completed = true }
-- A reversal is another adjustment, so the one that it reversed still counts.
local BOOKED = { approved = true, reversed = true }

local ACTIONS = {
  refund = { kind = "refund" },
  chargeback = { kind = "dispute" },
  chargeback_warning = { kind = "dispute" }, -- Paddle pays the buyer back on an alert.
  chargeback_reverse = { kind = "dispute", comes_in = true },
  chargeback_warning_reverse = { kind = "dispute", comes_in = true },
  credit_reverse = { kind = "other", comes_in = true },
}
local OTHER_ACTION = { kind = "other" }

---@param position paytx.paddle.LedgerPosition?
---@param filter { from: integer, to: integer? }
---@return paytx.Request
function ledger.request(position, filter)
  if position and position.in_adjustments then
    return api.list_request("/adjustments", position.after, {})
  end
  -- A sale that was paid in the period was opened before its end, and paying it moved its `updated_at`.
  return api.list_request(api.TRANSACTIONS, position and position.after, {
    status = "paid,completed",
    ["updated_at[GTE]"] = api.bound(filter.from),
    ["created_at[LTE]"] = filter.to and api.bound(filter.to + DAY),
  })
end

---@param document any
---@param position paytx.paddle.LedgerPosition?
---@param filter { from: integer }
---@param settings table
---@return paytx.Page?
---@return paytx.Problem?
function ledger.page(document, position, filter, settings)
  local page, problem = api.page(document)
  if not page then
    return nil, problem
  end
  local in_adjustments = position and position.in_adjustments
  -- Adjustments have no filter by date. They are read back to the oldest that may have been approved in the period.
  local oldest = time.parse(access.text(page.rows[#page.rows], "created_at") or "")
  if in_adjustments and oldest and oldest < filter.from - settings.date_margin then
    page.next = nil
  elseif page.next then
    page.next = { in_adjustments = in_adjustments, after = page.next }
  elseif not in_adjustments then
    page.next, page.boundary = { in_adjustments = true }, true
  end
  return page
end

---@param holder paytx.Reader over whatever has `totals` and `payout_totals`
---@param read paytx.Reader over the row
---@param fields table
---@return paytx.Reader? payout over `payout_totals`, which is null until Paddle has processed the row
local function add_figures(holder, read, fields)
  if not holder:has("payout_totals") then
    fields.is_settled = false
    return nil
  end
  local payout = holder:object("payout_totals")
  fields.currency = payout:currency("currency_code")
  -- `earnings` is `total` less tax and fee, whatever credit was used. So `grand_total` would not add up.
  fields.gross, fields.net = payout:minor_units("total"), payout:minor_units("earnings")
  fields.fee, fields.tax = payout:minor_units("fee"), payout:minor_units("tax")
  if read:has("currency_code") then
    fields.original =
      { currency = read:currency("currency_code"), amount = holder:object("totals"):minor_units("total") }
  end
  return payout
end

---@param read paytx.Reader over a transaction
---@return paytx.EntryFields
local function sale(read)
  local id, origin, details = read:id("id"), read:text("origin"), read:object("details")
  local fields = { id = id, kind = "payment", provider_kind = origin, transaction_id = id }
  fields.is_entry = PAID[read:text("status")] == true and origin ~= "subscription_payment_method_change"
  for _, attempt in ipairs(read:list("payments", read.object) or {}) do
    fields.booked_at = later(fields.booked_at, (attempt:time("captured_at")))
  end
  fields.booked_at = fields.booked_at or read:time("billed_at") -- The customer's credit paid it all.
  local products = {}
  for _, line in ipairs(details:list("line_items", read.object) or {}) do
    products[#products + 1] = line:object("product"):text("name")
  end
  fields.description = table.concat(products, ", ")
  add_figures(details, read, fields)
  return fields
end

---Reversals come with either sign, so the figures are turned together until they point the way that the money went.
---@param fields table
---@param comes_in boolean?
local function turn(fields, comes_in)
  if (fields.gross >= 0) == (comes_in == true) then
    return
  end
  for _, name in ipairs({ "gross", "fee", "tax", "net" }) do
    fields[name] = fields[name] and 0 - fields[name]
  end
end

---`earnings` leaves out the fee that Paddle retained, and that for a chargeback. A reversal gives them back.
---@param fields table
---@param read paytx.Reader
---@param key string
---@param comes_in boolean?
local function add_fee(fields, read, key, comes_in)
  if not read:has(key) then
    return
  end
  local stated = read:minor_units(key)
  if not stated or not fields.fee or not fields.net then
    fields.fee, fields.net = nil, nil
    return
  end
  local fee = comes_in and 0 - math.abs(stated) or math.abs(stated)
  fields.fee, fields.net = fields.fee + fee, fields.net - fee
end

---@param read paytx.Reader over an adjustment
---@return paytx.EntryFields
local function adjustment(read)
  local word = read:text("action")
  local action = ACTIONS[word] or OTHER_ACTION
  local fields = {
    id = read:id("id"),
    is_entry = BOOKED[read:text("status")] == true,
    kind = action.kind,
    provider_kind = word,
    booked_at = read:time("created_at"),
    transaction_id = read:id("transaction_id"),
    description = read:text("reason"),
  }
  -- A refund counts when it is approved. Any other's `updated_at` moves when it is reversed.
  if word == "refund" then
    fields.booked_at = later(fields.booked_at, (read:time("updated_at")))
  end
  local payout = add_figures(read, read, fields)
  if payout and fields.gross then
    turn(fields, action.comes_in)
    add_fee(fields, payout, "retained_fee", action.comes_in)
    add_fee(fields, payout:object("chargeback_fee"), "amount", action.comes_in)
  else
    fields.fee, fields.tax, fields.net, fields.original = nil, nil, nil, nil -- Without the total, no sign is known.
  end
  return fields
end

---@param read paytx.Reader over a row of either list
---@return paytx.EntryFields
function ledger.fields(read)
  if (access.text(read.row, "id") or ""):find("^adj_") then
    return adjustment(read)
  end
  return sale(read)
end

return ledger
