-- Finds the transactions and the customer that a Kajabi delivery is about. The `id` at its top is never theirs.
local access = require("paytx.json.access")
local json = require("paytx.json")

---@class paytx.providers.kajabi.webhook
local webhook = {}

---@param delivery table
---@return string[] ids none when one of them is missing
local function in_resources(delivery)
  local ids = {}
  for _, resource in ipairs(access.members(delivery, "payload")) do
    if access.text(resource, "type") == "transactions" then
      local id = access.text(resource, "id")
      if not id then
        return {}
      end
      ids[#ids + 1] = id
    end
  end
  return ids
end

-- The hooks of the API have underscores in their names, and those of a site's settings have dots.
---@type table<string, fun(delivery: table): string[]>
local IDS_BY_EVENT = {
  payment_succeeded = in_resources,
  order_created = in_resources,
  ["payment.succeeded"] = function(delivery)
    return { access.text(delivery, "payment_transaction", "id") }
  end,
  ["purchase.created"] = function(delivery)
    return { access.text(delivery, "payload", "transaction_id") or access.text(delivery, "transaction", "id") }
  end,
}

---@param delivery table
---@return string?
local function member_of(delivery)
  local flat = access.text(delivery, "payload", "member_id") or access.text(delivery, "member_id")
  return flat or access.text(delivery, "member", "id") or access.text(delivery, "payment_transaction", "member_id")
end

---@param id string
---@param delivery table
---@return boolean
local function is_test(id, delivery)
  -- The second id is as long as a real one, so it does not mark a test by itself.
  return id == "0" or (id == "1234567890" and member_of(delivery) == "0")
end

---A dotted event's member is named by address alone, since the id beside it may be the contact's.
---@param delivery table
---@return paytx.CustomerName[]
local function customers_in(delivery)
  local email = access.text(delivery, "payload", "member_email") or access.text(delivery, "member_email")
  email = email or access.text(delivery, "member", "email")
  local customers = { email and { email = email } }
  for _, resource in ipairs(access.members(delivery, "payload")) do
    if access.text(resource, "type") == "customers" then
      local customer = { id = access.text(resource, "id"), email = access.text(resource, "attributes", "email") }
      customers[#customers + 1] = customer
    end
  end
  return customers
end

---@param body string
---@return paytx.Notice?
---@return "payload"? refusal
function webhook.read(body)
  local delivery = json.decode(body)
  local event = access.text(delivery, "event")
  if not event then
    return nil, "payload"
  end
  local notice = { ids = {}, customers = customers_in(delivery) }
  if not IDS_BY_EVENT[event] then
    return notice
  end
  local named = IDS_BY_EVENT[event](delivery)
  if not named[1] then
    return notice, "payload"
  end
  for _, id in ipairs(named) do
    if not is_test(id, delivery) then
      table.insert(notice.ids, id)
    end
  end
  return notice
end

return webhook
