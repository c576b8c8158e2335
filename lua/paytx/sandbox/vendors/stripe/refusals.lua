-- Stripe's errors.
local replies = require("paytx.sandbox.replies")

---@class paytx.sandbox.stripe.refusals
local refusals = {}

---@param status integer
---@param message string
---@param code string?
---@return paytx.sandbox.Reply
function refusals.new(status, message, code)
  return replies.json(status, { error = { type = "invalid_request_error", code = code, message = message } })
end

---@param status integer 404 for an id in the path, and 400 for one in a parameter
---@param object string
---@param id string
---@return paytx.sandbox.Reply
function refusals.missing(status, object, id)
  return refusals.new(status, ("No such %s: '%s'"):format(object, id), "resource_missing")
end

return refusals
