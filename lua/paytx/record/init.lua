-- Makes a record of a row: the provider maps its own fields, and what is the same for all is done here.
local ascii = require("paytx.text.ascii")
local quote = require("paytx.text.quote")
local reader = require("paytx.record.reader")
local time = require("paytx.time")

---@class paytx.record
local record = {}

local MONEY_GOES_BACK = { refund = true, dispute = true }

---@type table<function, boolean>
local trusted = {}

---Marks a `normalize` that takes every value through the reader, which spares its records a second reading.
---@param normalize function
function record.trust(normalize)
  trusted[normalize] = true
end

---@param amount integer?
---@return integer? amount never -0
local function negative(amount)
  if amount and amount > 0 then
    return -amount
  end
  return amount
end

---Makes `refunded` and `charged_back` agree with the status and with each other.
---@param txn paytx.Transaction
function record.complete_refunds(txn)
  if txn.status == "refunded" and (txn.refunded or 0) == 0 then
    txn.refunded = txn.amount
  end
  local lost = txn.charged_back
  if lost == 0 then
    txn.charged_back = nil
  elseif lost and (lost < 0 or lost > (txn.refunded or 0)) then
    txn.charged_back =
      reader.new(txn, txn.warnings):affecting("refunds"):unreadable("charged_back", "a part of refunded")
  end
end

---@param txn paytx.Transaction
local function complete_money(txn)
  if MONEY_GOES_BACK[txn.kind] then
    txn.amount, txn.tax = negative(txn.amount), negative(txn.tax)
    txn.shipping, txn.discount = negative(txn.shipping), negative(txn.discount)
    if txn.settlement then
      txn.settlement.amount = negative(txn.settlement.amount)
    end
  end
  record.complete_refunds(txn)
end

---@param customer paytx.Customer
---@param payment paytx.Payment
local function complete_names(customer, payment)
  if not customer.name then
    local first, last = customer.first_name, customer.last_name
    if first and last then
      customer.name = first .. " " .. last
    else
      customer.name = first or last
    end
  end
  local processor = payment.processor
  if processor and not processor:find("^[a-z0-9_]*$") then
    payment.processor = ascii.lower(processor):gsub("[^a-z0-9][\128-\191]*", "_")
  end
end

---@param txn paytx.Transaction
---@param key string
local function drop_if_empty(txn, key)
  if txn[key] and next(txn[key]) == nil then
    txn[key] = nil
  end
end

---@param name string the provider's, as registered
---@param definition paytx.Definition
---@param row table
---@param settings table
---@param id string? the one that was asked for
---@return paytx.Transaction txn whose `id` is nil when the row has none
function record.build(name, definition, row, settings, id)
  local warnings = {}
  local read = reader.new(row, warnings)
  local txn = definition.normalize(read.row, read, settings, id)
  if not trusted[definition.normalize] then
    if type(txn) ~= "table" then
      error(("%s: normalize must return a table, not %s"):format(name, quote.value(txn)), 0)
    end
    txn = require("paytx.record.fields").conform(read:over(txn))
  end

  txn.provider, txn.warnings, txn.raw = name, warnings, txn.raw or row
  txn.kind, txn.status = txn.kind or "unknown", txn.status or "unknown"
  txn.customer, txn.payment = txn.customer or {}, txn.payment or {}
  txn.items, txn.extra = txn.items or {}, txn.extra or {}
  if txn.created_at and not txn.created_unix then
    txn.created_unix = time.parse(txn.created_at)
  end
  drop_if_empty(txn, "billing_address")
  drop_if_empty(txn, "shipping_address")
  drop_if_empty(txn, "settlement")
  complete_money(txn)
  complete_names(txn.customer, txn.payment)
  return txn
end

return record
