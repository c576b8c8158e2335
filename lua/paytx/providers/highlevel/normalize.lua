-- A HighLevel transaction as a record. A look-up nests what a list row holds flat, so most fields have two sources.
local ascii = require("paytx.text.ascii")
local contact = require("paytx.providers.highlevel.contact")
local objects = require("paytx.providers.highlevel.objects")
local payment = require("paytx.providers.highlevel.payment")
local takings = require("paytx.record.takings")

local as_sent, nested, next, type = objects.as_sent, objects.nested, next, type

---@class paytx.providers.highlevel.normalize
local normalize = {}

local STATUSES = {
  succeeded = "succeeded",
  failed = "failed",
  pending = "pending",
  refunded = "refunded",
  partially_refunded = "partially_refunded",
}
local NOT_PAID = { failed = true, pending = true }

---@param value any plain data
---@return any value with `SyncToken` as `sync_token`, at any depth
local function in_snake_case(value)
  if type(value) ~= "table" then
    return value
  end
  local result = {}
  for key, member in pairs(value) do
    local name = key
    if type(key) == "string" then
      name = ascii.lower((key:gsub("([a-z0-9])([A-Z])", "%1_%2"):gsub("([A-Z])([A-Z][a-z])", "%1_%2")))
    end
    result[name] = in_snake_case(member)
  end
  return result
end

---@param read paytx.Reader
---@param live boolean?
---@param marked boolean?
---@return boolean?
local function is_test(read, live, marked)
  if live == false or marked then
    return true
  elseif live == nil and read:has("liveMode") then
    return nil -- A flag that is unreadable may have meant a test.
  elseif marked == nil and read:has("markAsTest") then
    return nil
  end
  return not live and marked
end

---@param read paytx.Reader
---@return table? source
local function source_of(read)
  local source = nested(read, "entitySource")
  local fields
  if source then
    fields = {
      type = source:text("type"),
      sub_type = source:text("subType"),
      id = source:id("id"),
      name = source:text("name"),
      meta = as_sent(nested(source, "meta")),
    }
  else
    fields = {
      type = read:text("entitySourceType"),
      sub_type = read:text("entitySourceSubType"),
      id = read:id("entitySourceId"),
      name = read:text("entitySourceName"),
      meta = as_sent(nested(read, "entitySourceMeta")),
    }
  end
  return next(fields) and fields
end

---@param row table
---@param read paytx.Reader
---@return table fields
function normalize.transaction(row, read)
  local aside, mode, refunds = read:affecting("nothing"), read:affecting("test"), read:affecting("refunds")
  local person, provider = nested(aside, "contactSnapshot"), nested(aside, "paymentProvider")
  local charge = nested(aside, "chargeSnapshot")
  local currency, word = read:currency("currency"), read:text("status")
  local amount, refunded = read:major_units("amount", currency), refunds:major_units("amountRefunded", currency)
  if refunded and refunded < 0 then
    refunded = refunds:unreadable("amountRefunded", "zero or more")
  end
  local status = takings.status_after(STATUSES[word], amount, refunded)
  local live, marked = mode:boolean("liveMode"), mode:boolean("markAsTest")
  local entity_type, entity_id = read:text("entityType"), read:id("entityId")
  local invoice_id, subscription_id = read:id("invoiceId"), read:id("subscriptionId")
  if entity_type == "invoice" and not invoice_id then
    invoice_id = entity_id
  end
  local created_at, created_unix = read:time("createdAt")
  local account_id, processor_account_id = payment.connected_account(aside, provider)
  local fields = {
    id = read:id("_id"),
    kind = "payment",
    status = status,
    provider_status = word,
    currency = currency,
    amount = amount,
    refunded = refunded,
    created_at = created_at,
    created_unix = created_unix,
    updated_at = aside:time("updatedAt"),
    test = is_test(read, live, marked),
    recurring = subscription_id and true,
    subscription_id = subscription_id,
    order_id = entity_type == "order" and entity_id or nil,
    invoice_id = invoice_id,
    customer = contact.customer(read, person),
    billing_address = person and contact.address(person),
    payment = payment.of(aside, provider, charge),
    extra = {
      alt_id = read:id("altId"),
      alt_type = read:text("altType"),
      live_mode = live,
      mark_as_test = marked,
      is_parent = aside:boolean("isParent"),
      entity_type = entity_type,
      entity_id = entity_id,
      entity_source = source_of(aside),
      contact_type = person and person:text("type"),
      contact_location_id = person and (person:id("locationId") or person:id("location_id")),
      merged_from_contact_id = read:id("mergedFromContactId"),
      connected_account_id = account_id,
      processor_account_id = processor_account_id,
      charge_snapshot = as_sent(charge),
      receipt_id = read:id("receiptId"),
      ip_address = read:text("ipAddress"),
      meta = as_sent(nested(aside, "meta")),
      qbo_synced = aside:boolean("qboSynced"),
      trace_id = read:id("traceId"),
      created_by = read:id("createdBy"),
    },
  }
  if row.qboResponse ~= nil then
    fields.extra.qbo_response = in_snake_case(as_sent(nested(aside, "qboResponse")))
  end
  if row.fulfilledAt ~= nil then
    fields.extra.fulfilled_at = read:time("fulfilledAt")
    if not NOT_PAID[status] then
      fields.paid_at = fields.extra.fulfilled_at
    end
  end
  return fields
end

return normalize
