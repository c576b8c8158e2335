-- Paddle's errors: `{ "error": { "type", "code", "detail", "errors" }, "meta": { "request_id" } }`.
local access = require("paytx.json.access")

---@class paytx.providers.paddle.failure
local failure = {}

-- These come with a 403, as a missing permission does.
local BAD_KEY = { invalid_token = true, authentication_malformed = true, authentication_missing = true }

local ENVIRONMENT = "check the key and the setting environment, as live and sandbox keys are not interchangeable"
local PERMISSIONS = "the key needs transaction.read, customer.read, address.read, business.read and adjustment.read"

---@param stated any
---@return string?
local function detail_of(stated)
  local detail = access.text(stated, "detail")
  local field, message = access.text(stated, "errors", 1, "field"), access.text(stated, "errors", 1, "message")
  if detail and field and message then
    return ("%s (%s: %s)"):format(detail, field, message)
  end
  return detail
end

---@param reply paytx.Reply one that is not a success
---@return paytx.Problem
function failure.of(reply)
  local stated = access.dig(reply.document, "error")
  local code = access.text(stated, "code")
  ---@type paytx.Problem
  local problem = {
    code = code,
    detail = detail_of(stated),
    request_id = access.text(reply.document, "meta", "request_id") or reply.headers["request-id"],
  }
  if BAD_KEY[code] or reply.status == 401 then
    problem.kind, problem.advice = "auth", ENVIRONMENT
  elseif code == "too_many_requests" then
    problem.kind = "rate_limited"
  elseif code == "not_found" and reply.purpose == "get" then
    problem.kind = "not_found"
  elseif reply.status == 404 then
    problem.kind, problem.cause, problem.advice = "bad_reply", "the API is not at this address", "check base_url"
  elseif code == "forbidden" then
    problem.kind, problem.advice = "forbidden", PERMISSIONS
  end
  return problem
end

return failure
