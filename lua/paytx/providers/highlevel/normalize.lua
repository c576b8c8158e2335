-- A HighLevel transaction as a record. A look-up nests what a list row holds flat, so most fields have two sources.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local objects = require("paytx.providers.highlevel.objects")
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

-- A snapshot spells its keys in one of these ways. The copies in lower case come last, as they have lost the capitals.
local FIRST_NAME = { "firstName", "first_name", "firstNameLowerCase", "first_name_lower_case" }
local LAST_NAME = { "lastName", "last_name", "lastNameLowerCase", "last_name_lower_case" }
local COMPANY = { "companyName", "company_name", "company_name_lower_case" }

---@param snapshot paytx.Reader
---@param keys string[]
---@return string?
local function first_text(snapshot, keys)
  local row = snapshot.row
  for index = 1, #keys do
    local key = keys[index]
    if row[key] ~= nil then
      local text = snapshot:text(key)
      if text then
        return text
      end
    end
  end
  return nil
end

---A look-up has a snapshot of the contact, and a list row has only a name and an email.
---@param read paytx.Reader over the transaction
---@param snapshot paytx.Reader?
---@return paytx.Customer
local function customer_of(read, snapshot)
  if not snapshot then
    return { id = read:id("contactId"), name = read:text("contactName"), email = read:text("contactEmail") }
  end
  return {
    id = read:id("contactId"),
    name = snapshot:text("name") or read:text("contactName"),
    first_name = first_text(snapshot, FIRST_NAME),
    last_name = first_text(snapshot, LAST_NAME),
    email = snapshot:text("email") or read:text("contactEmail") or snapshot:text("email_lower_case"),
    phone = snapshot:id("phone"),
    company = first_text(snapshot, COMPANY),
  }
end

---@param snapshot paytx.Reader
---@return paytx.Address
local function address_of(snapshot)
  return {
    line1 = snapshot:text("address1"),
    line2 = snapshot:text("address2"),
    city = snapshot:text("city"),
    state = snapshot:text("state"),
    postal_code = snapshot:id("postalCode") or snapshot:id("postal_code"),
    country = snapshot:text("country"),
  }
end

---Each processor lays out its snapshot differently, so a path that leads nowhere is no fault.
---@param read paytx.Reader
---@param charge paytx.Reader?
---@return paytx.Reader?
local function card_of(read, charge)
  local method = nested(read, "paymentMethod")
  if method and method:has("card") then
    return method:object("card")
  elseif not charge then
    return nil
  end
  local used = charge.row.payment_method
  if type(used) == "table" and type(used.card) == "table" then
    return charge:over(used.card, "payment_method.card")
  end
  local card = access.dig(charge.row.charges, "data", 1, "payment_method_details", "card")
  if type(card) == "table" then
    return charge:over(card, "charges.data[1].payment_method_details.card")
  end
  return nil
end

---@param read paytx.Reader over the transaction
---@param provider paytx.Reader? over its `paymentProvider`
---@param charge paytx.Reader? over its `chargeSnapshot`
---@return paytx.Payment
local function payment_of(read, provider, charge)
  local card, charge_id = card_of(read, charge), read:id("chargeId")
  local processor = provider and provider:text("type")
  return {
    processor = processor or read:text("paymentProviderType"),
    processor_id = charge_id ~= "0" and charge_id or nil,
    brand = card and card:text("brand"),
    last4 = card and card:last4("last4"),
  }
end

---@param read paytx.Reader over the transaction
---@param provider paytx.Reader? over its `paymentProvider`
---@return string? id HighLevel's id for the connected account
---@return string? processor_id the processor's id for it
local function connected_account(read, provider)
  if provider and type(provider.row.connectedAccount) == "table" then
    local account = provider:object("connectedAccount")
    return account:id("_id"), account:id("accountId")
  end
  local id = provider and provider:id("connectedAccount")
  return id or read:id("paymentProviderConnectedAccount")
end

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
---@param currency string?
---@return integer?
local function refunded_of(read, currency)
  if currency and read.row.amountRefunded == 0 then
    return 0
  end
  local refunds = read:affecting("refunds")
  local refunded = refunds:major_units("amountRefunded", currency)
  if refunded and refunded < 0 then
    return refunds:unreadable("amountRefunded", "zero or more")
  end
  return refunded
end

---@param read paytx.Reader
---@param key string
---@return boolean?
local function test_flag(read, key)
  local value = read.row[key]
  if value == nil or type(value) == "boolean" then
    return value
  end
  return read:affecting("test"):boolean(key)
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
  local aside = read:affecting("nothing")
  local person, provider = nested(aside, "contactSnapshot"), nested(aside, "paymentProvider")
  local charge = nested(aside, "chargeSnapshot")
  local currency, word = read:currency("currency"), read:text("status")
  local amount, refunded = read:major_units("amount", currency), refunded_of(read, currency)
  local status = takings.status_after(STATUSES[word], amount, refunded)
  local live, marked = test_flag(read, "liveMode"), test_flag(read, "markAsTest")
  local entity_type, entity_id = read:text("entityType"), read:id("entityId")
  local invoice_id, subscription_id = read:id("invoiceId"), read:id("subscriptionId")
  if entity_type == "invoice" and not invoice_id then
    invoice_id = entity_id
  end
  local created_at, created_unix = read:time("createdAt")
  local account_id, processor_account_id = connected_account(aside, provider)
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
    customer = customer_of(read, person),
    billing_address = person and address_of(person),
    payment = payment_of(aside, provider, charge),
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
