-- Finds the transaction or adjustment, and the customer, that a notification from Paddle is about.
local access = require("paytx.json.access")
local json = require("paytx.json")

---@class paytx.providers.paddle.webhook
local webhook = {}

local ENTITIES = { transaction = true, adjustment = true }

---@param body string
---@return paytx.Notice?
---@return "payload"? refusal
function webhook.read(body)
  local event = json.decode(body)
  local event_type, id = access.text(event, "event_type"), access.text(event, "data", "id")
  if not event_type then
    return nil, "payload"
  end
  -- The simulator's events are mostly about invented entities, which no look-up would find.
  local is_simulated = (access.text(event, "event_id") or ""):find("^ntfsimevt_")
  local entity, customer_id = event_type:match("^[^.]*"), access.text(event, "data", "customer_id")
  local notice = { ids = {}, customers = customer_id and { { id = customer_id } } }
  if is_simulated then
    return { ids = {} }
  elseif entity == "customer" then
    notice.customers = { { id = id, email = access.text(event, "data", "email") } }
  elseif entity == "subscription" then
    notice.links = { id }
  elseif ENTITIES[entity] and not id then
    return notice.customers and notice, "payload"
  elseif ENTITIES[entity] then
    notice.ids, notice.links = { id }, { access.text(event, "data", "transaction_id") }
  end
  return notice
end

return webhook
