-- Finds the transaction and the customer that an event from Stripe is about.
local access = require("paytx.json.access")
local api = require("paytx.providers.stripe.api")
local json = require("paytx.json")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.webhook
local webhook = {}

local TRANSACTIONS = {}
for _, resource in pairs(api.RESOURCES) do
  TRANSACTIONS[resource.object] = true
end

-- The first is about an invoice that does not exist yet, and the second about one that no longer does.
local UNFETCHABLE = { ["invoice.upcoming"] = true, ["invoice.deleted"] = true }

---A guest has only an address, and a thin event only its object's id.
---@param subject any
---@return paytx.CustomerName[]? customers nil if it names none
local function customers_of(subject)
  local id, own_id = access.text(subject, "customer"), access.text(subject, "id")
  local customers = { id and { id = id } }
  if own_id and own_id:find("^cus_") then
    customers[#customers + 1] = { id = own_id, email = access.text(subject, "email") }
  end
  local address = access.text(subject, "customer_details", "email") or access.text(subject, "customer_email")
  customers[#customers + 1] = address and { email = address }
  return customers[1] and customers
end

---@param account string?
---@param context string? an account's id, or a path that ends in one
---@return string? account the one that those two pick
local function account_of(account, context)
  return account or (context and context:match("[^/]*$"))
end

---A credit note or a fraud warning is no transaction, but it too names a payment whose facts may have changed.
---@param subject any
---@return string[]
local function links_of(subject)
  local links = {}
  for _, key in ipairs({ "charge", "latest_charge", "payment_intent", "invoice" }) do
    links[#links + 1] = objects.linked(subject, key)
  end
  return links
end

---@param body string
---@param _ paytx.Ask
---@param settings table
---@return paytx.Notice?
---@return ("payload"|"account")? refusal
function webhook.read(body, _, settings)
  local event = json.decode(body)
  local name = (access.text(event, "type") or ""):gsub("^v1%.", "") -- A thin event's type has that prefix.
  local subject = access.dig(event, "data", "object") or access.dig(event, "related_object")
  local theirs = account_of(access.text(event, "account"), access.text(event, "context"))
  local ours = account_of(settings.account, settings.context)
  if name == "" and not subject then
    return nil, "payload"
  elseif theirs and ours and theirs ~= ours then
    return nil, "account"
  end
  -- A platform's endpoint also gets its connected accounts' test events, which a live key cannot fetch.
  local is_test_for_live_key = event.livemode == false and (settings.token or ""):find("_live_")
  if is_test_for_live_key then
    return { ids = {} }
  end

  local id, topic = access.text(subject, "id"), name:match("^checkout%.session") or name:match("^[^.]*")
  local notice = { ids = {}, links = links_of(subject), customers = customers_of(subject) }
  if UNFETCHABLE[name] or (id and id:find("^sub_")) then
    notice.links = { id }
  elseif api.object_of(id) then
    -- If only one side names an account, it may be the key's own. The fetch will tell.
    notice.ids, notice.may_be_foreign = { id }, theirs ~= ours or nil
  elseif TRANSACTIONS[access.text(subject, "object")] or TRANSACTIONS[topic] then
    -- Stripe has added prefixes before. What such an object names must still be forgotten.
    return (notice.links[1] or notice.customers) and notice, "payload"
  end
  return notice
end

return webhook
