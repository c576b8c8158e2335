-- HighLevel's error replies.
local http = require("paytx.sandbox.http")
local replies = require("paytx.sandbox.replies")

---@class paytx.sandbox.highlevel.refusals
local refusals = {}

local OLD_VERSION, NEW_VERSION = "2021-07-28", "v3"

---@param status integer
---@param message string|string[]
---@return paytx.sandbox.Reply
function refusals.new(status, message)
  local trace = ("5a4db0c5-0000-4000-8000-%012d"):format(status)
  return replies.json(status, { statusCode = status, message = message, error = http.reason(status), traceId = trace })
end

---@return paytx.sandbox.Reply
function refusals.of_token()
  return refusals.new(401, "Invalid token: access token is invalid")
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply? refusal nil when the Version header will do
function refusals.of_version(shop, request)
  local version = request.headers.version
  if not version then
    return refusals.new(401, "The Version header must be " .. OLD_VERSION)
  elseif version == NEW_VERSION or (version == OLD_VERSION and not shop.departures.retired_version) then
    return nil
  end
  return refusals.new(400, "That API version is not supported")
end

return refusals
