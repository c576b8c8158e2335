-- A HighLevel transaction as a record. A look-up nests what a list row holds flat, so most fields have two sources.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local plain = require("paytx.core").plain
local snapshot = require("paytx.providers.highlevel.snapshot")

local next, type = next, type

local STATUSES = {
  succeeded = "succeeded",
  failed = "failed",
  pending = "pending",
  refunded = "refunded",
  partially_refunded = "partially_refunded",
}
local WAS_PAID = { succeeded = true, refunded = true, partially_refunded = true }

---A reader of a nested object, in either notation.
---@param read paytx.Reader
---@param key string
---@return paytx.Reader? reader nil when the key is missing, which spares reading each of its fields
local function nested(read, key)
  local value = read.row[key]
  if value == nil then
    return nil
  elseif type(value) == "table" and value[1] == nil then
    return read:over(value, key)
  end
  local parsed = type(value) == "string" and snapshot.parse(value)
  return (parsed and read:over({ [key] = parsed }) or read):object(key)
end

---@param read paytx.Reader?
---@return table? data its object with the keys as sent; nil when it has none
local function as_sent(read)
  return read and next(read.row) and plain(read.row)
end

---@param value any plain data
---@return any value with `SyncToken` as `sync_token`, at any depth
local function in_snake_case(value)
  if type(value) ~= "table" then
    return value
  end
  local result = {}
  for key, member in pairs(value) do
    if type(key) == "string" then
      key = ascii.lower((key:gsub("([a-z0-9])([A-Z])", "%1_%2"):gsub("([A-Z])([A-Z][a-z])", "%1_%2")))
    end
    result[key] = in_snake_case(member)
  end
  return result
end

---@param status paytx.Status?
---@param amount integer?
---@param refunded integer|false|nil
---@return paytx.Status?
local function status_after_refunds(status, amount, refunded)
  if not (WAS_PAID[status] and refunded and refunded > 0) then
    return status
  elseif not amount then
    return status == "refunded" and status or "partially_refunded"
  end
  return refunded < amount and "partially_refunded" or "refunded"
end

---@param read paytx.Reader
---@param currency string?
---@return integer|false|nil refunded false when a figure is given and unreadable
local function refunded_of(read, currency)
  local refunded = read:major_units("amountRefunded", currency)
  if refunded and refunded < 0 then
    refunded = read:unreadable("amountRefunded", "zero or more")
  end
  if not refunded and read:has("amountRefunded") then
    return false
  end
  return refunded
end

---@param read paytx.Reader
---@param live boolean?
---@param marked boolean?
---@return boolean?
local function is_test(read, live, marked)
  if live == false or marked then
    return true
  elseif (live == nil and read:has("liveMode")) or (marked == nil and read:has("markAsTest")) then
    return nil -- the unreadable one may have said so
  end
  return not live and marked
end

---@param read paytx.Reader
---@param contact paytx.Reader?
---@return paytx.Customer
local function customer_of(read, contact)
  if not contact then
    return { id = read:id("contactId"), name = read:text("contactName"), email = read:text("contactEmail") }
  end
  return {
    id = read:id("contactId"),
    name = contact:text("name") or read:text("contactName"),
    first_name = contact:text("firstName")
      or contact:text("first_name")
      or contact:text("firstNameLowerCase")
      or contact:text("first_name_lower_case"),
    last_name = contact:text("lastName")
      or contact:text("last_name")
      or contact:text("lastNameLowerCase")
      or contact:text("last_name_lower_case"),
    email = contact:text("email") or read:text("contactEmail") or contact:text("email_lower_case"),
    phone = contact:id("phone"),
    company = contact:text("companyName") or contact:text("company_name") or contact:text("company_name_lower_case"),
  }
end

---@param contact paytx.Reader
---@return paytx.Address
local function address_of(contact)
  return {
    line1 = contact:text("address1"),
    line2 = contact:text("address2"),
    city = contact:text("city"),
    state = contact:text("state"),
    postal_code = contact:id("postalCode") or contact:id("postal_code"),
    country = contact:text("country"),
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
  method = charge.row.payment_method
  if type(method) == "table" and type(method.card) == "table" then
    return charge:over(method.card, "payment_method.card")
  end
  local card = access.dig(charge.row.charges, "data", 1, "payment_method_details", "card")
  return type(card) == "table" and charge:over(card, "charges.data[1].payment_method_details.card") or nil
end

---@param read paytx.Reader
---@param provider paytx.Reader?
---@param charge paytx.Reader?
---@return paytx.Payment
local function payment_of(read, provider, charge)
  local card, charge_id = card_of(read, charge), read:id("chargeId")
  return {
    processor = provider and provider:text("type") or read:text("paymentProviderType"),
    processor_id = charge_id ~= "0" and charge_id or nil,
    brand = card and card:text("brand"),
    last4 = card and card:last4("last4"),
  }
end

---@param read paytx.Reader
---@return table? source
local function source_of(read)
  local source = nested(read, "entitySource")
  local fields = source
      and {
        type = source:text("type"),
        sub_type = source:text("subType"),
        id = source:id("id"),
        name = source:text("name"),
        meta = as_sent(nested(source, "meta")),
      }
    or {
      type = read:text("entitySourceType"),
      sub_type = read:text("entitySourceSubType"),
      id = read:id("entitySourceId"),
      name = read:text("entitySourceName"),
      meta = as_sent(nested(read, "entitySourceMeta")),
    }
  return next(fields) and fields
end

---@param read paytx.Reader
---@param provider paytx.Reader?
---@return string? id HighLevel's for the connected account
---@return string? processor_id the processor's for it
local function connected_account_of(read, provider)
  local account = provider and provider.row.connectedAccount
  if provider and type(account) == "table" then
    account = provider:object("connectedAccount")
    return account:id("_id"), account:id("accountId")
  end
  return provider and account ~= nil and provider:id("connectedAccount") or read:id("paymentProviderConnectedAccount")
end

---@param _ table
---@param read paytx.Reader
---@return table fields
return function(_, read)
  local contact, provider = nested(read, "contactSnapshot"), nested(read, "paymentProvider")
  local charge = nested(read, "chargeSnapshot")
  local currency, word = read:currency("currency"), read:text("status")
  local amount, refunded = read:major_units("amount", currency), refunded_of(read, currency)
  local live, marked = read:boolean("liveMode"), read:boolean("markAsTest")
  local entity_type, entity_id = read:text("entityType"), read:id("entityId")
  local subscription_id = read:id("subscriptionId")
  local created_at, created_unix = read:time("createdAt")
  local account_id, processor_account_id = connected_account_of(read, provider)
  return {
    id = read:id("_id"),
    kind = "payment",
    status = status_after_refunds(STATUSES[word], amount, refunded),
    provider_status = word,
    currency = currency,
    amount = amount,
    refunded = refunded,
    created_at = created_at,
    created_unix = created_unix,
    updated_at = read:time("updatedAt"),
    test = is_test(read, live, marked),
    recurring = subscription_id and true,
    subscription_id = subscription_id,
    order_id = entity_type == "order" and entity_id or nil,
    invoice_id = read:id("invoiceId"),
    customer = customer_of(read, contact),
    billing_address = contact and address_of(contact),
    payment = payment_of(read, provider, charge),
    extra = {
      alt_id = read:id("altId"),
      alt_type = read:text("altType"),
      live_mode = live,
      mark_as_test = marked,
      is_parent = read:boolean("isParent"),
      entity_type = entity_type,
      entity_id = entity_id,
      entity_source = source_of(read),
      contact_type = contact and contact:text("type"),
      contact_location_id = contact and (contact:id("locationId") or contact:id("location_id")),
      merged_from_contact_id = read:id("mergedFromContactId"),
      connected_account_id = account_id,
      processor_account_id = processor_account_id,
      charge_snapshot = as_sent(charge),
      receipt_id = read:id("receiptId"),
      ip_address = read:text("ipAddress"),
      meta = as_sent(nested(read, "meta")),
      qbo_synced = read:boolean("qboSynced"),
      qbo_response = in_snake_case(as_sent(nested(read, "qboResponse"))),
      fulfilled_at = read:time("fulfilledAt"),
      trace_id = read:id("traceId"),
      created_by = read:id("createdBy"),
    },
  }
end
