-- Finds the transactions and the contact that a delivery from a HighLevel workflow or marketplace app is about.
local access = require("paytx.json.access")
local json = require("paytx.json")

---@class paytx.providers.highlevel.webhook
local webhook = {}

-- These events of an app name an order or an invoice, and not its payments.
local ENTITY_EVENTS = { OrderCreate = true, OrderStatusUpdate = true, InvoicePaid = true, InvoicePartiallyPaid = true }

---An app's fields may be nested under `data`.
---@param delivery table
---@param ... string
---@return string?
local function app_field(delivery, ...)
  return access.text(delivery, ...) or access.text(delivery, "data", ...)
end

---@param delivery table
---@return paytx.CustomerName
local function contact_of(delivery)
  local id = app_field(delivery, "contact_id") or app_field(delivery, "contactId")
  id = id or app_field(delivery, "contactDetails", "id")
  if not id and (app_field(delivery, "type") or ""):find("^Contact") then
    -- Beside `data`, an outer id would be the delivery's own.
    id = access.text(delivery, "data", "id") or access.text(delivery, "id")
  end
  local email = app_field(delivery, "email") or app_field(delivery, "contactDetails", "email")
  return { id = id, email = email or app_field(delivery, "contactSnapshot", "email") }
end

---@param delivery table
---@return string?
local function location_of(delivery)
  return access.text(delivery, "location", "id") or app_field(delivery, "locationId") or app_field(delivery, "altId")
end

---@param delivery table
---@param ask paytx.Ask
---@return paytx.Notice
---@return "payload"? refusal
local function from_app(delivery, ask)
  -- Beside `data`, an outer id would be the delivery's own.
  local entity_id = ask:id(access.text(delivery, "data", "_id") or access.text(delivery, "_id"))
  if not entity_id then
    return { ids = {} }, "payload"
  end
  local function find(asker)
    local ids = {}
    for _, row in ipairs(asker:list({ entity_id = entity_id })) do
      if row.extra.entity_id == entity_id then
        ids[#ids + 1] = row.id
      end
    end
    return ids
  end
  return { ids = {}, find = find }
end

---The keys that the Refund trigger sends are not known, so the merchant adds the id as custom data.
---@param delivery table
---@return paytx.Notice
---@return "payload"? refusal
local function from_workflow(delivery)
  local custom_id = access.text(delivery, "customData", "transaction_id")
  local id = access.text(delivery, "payment", "transaction_id") or custom_id
  if id then
    return { ids = { id }, links = { custom_id ~= id and custom_id or nil } }
  end
  local has_custom_id = access.is_object(delivery.customData) and delivery.customData.transaction_id ~= nil
  if has_custom_id or access.dig(delivery, "payment") then
    return { ids = {} }, "payload"
  end
  return { ids = {} }
end

---@param body string
---@param ask paytx.Ask
---@param settings table
---@return paytx.Notice?
---@return ("payload"|"account")? refusal
function webhook.read(body, ask, settings)
  local delivery = json.decode(body)
  if not access.is_object(delivery) then
    return nil, "payload"
  end
  local location = location_of(delivery)
  if location and location ~= settings.location_id then
    return nil, "account"
  end
  local read = ENTITY_EVENTS[app_field(delivery, "type")] and from_app or from_workflow
  local notice, refusal = read(delivery, ask)
  notice.customers = { contact_of(delivery) }
  return notice, refusal
end

return webhook
