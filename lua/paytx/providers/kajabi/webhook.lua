-- Finds the transactions that a Kajabi delivery is about. The `id` at its top is never a transaction's.
local access = require("paytx.json.access")
local json = require("paytx.json")

---@class paytx.providers.kajabi.webhook
local webhook = {}

---@param delivery table
---@return string[] ids none when one of them is missing
local function in_resources(delivery)
  local ids = {}
  if not access.is_list(delivery.payload) then
    return ids
  end
  for _, resource in ipairs(delivery.payload) do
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

---@param body string
---@return paytx.Notice?
---@return "payload"? refusal
function webhook.read(body)
  local delivery = json.decode(body)
  local event = access.text(delivery, "event")
  if not event then
    return nil, "payload"
  elseif not IDS_BY_EVENT[event] then
    return { ids = {} }
  end
  local named = IDS_BY_EVENT[event](delivery)
  if not named[1] then
    return nil, "payload"
  end
  local ids = {}
  for _, id in ipairs(named) do
    if not is_test(id, delivery) then
      ids[#ids + 1] = id
    end
  end
  return { ids = ids }
end

return webhook
