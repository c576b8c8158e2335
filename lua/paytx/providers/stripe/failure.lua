-- Stripe's errors: `{ "error": { "type", "code", "message" } }`.
local access = require("paytx.json.access")
local api = require("paytx.providers.stripe.api")

---@class paytx.providers.stripe.failure
local failure = {}

-- `rate_limit` may come with a 400.
local BUSY = { rate_limit = true, lock_timeout = true }

local WRONG_MODE = "check the id, the settings account and context, and whether the key is for live or test mode"

---@param message string? Stripe's own, which may quote a client secret, or the ends of a refused key
---@param body string
---@return string? detail nil lets the error quote the body
local function detail_of(message, body)
  if message then
    return (message:gsub("_secret_[%w%%]+", "_secret_***"):gsub("([prs]k_%l+_)[^%s'\"]+", "%1***"))
  elseif body:find('"%s*:') then
    return "" -- JSON may hold private fields.
  end
  return nil
end

---@param problem paytx.Problem
---@param reply paytx.Reply
---@param message string
local function explain_refusal(problem, reply, message)
  local permission = message:match("%f[%w_]rak_[a-z_]+") or message:match("%('([a-z_]+)'%)")
  if problem.code == "account_invalid" then
    problem.advice = "check the settings account and context, and that the key is the platform's or the organization's"
  elseif permission then
    -- The message names it at its end, past what an error quotes.
    problem.cause = "the key lacks the permission " .. permission
    problem.advice = "let the restricted key read that, under Developers > API keys"
  elseif reply.status == 403 then
    problem.advice = "check the restricted key's read permissions, and the setting account"
  end
end

---A further list is not found if its customer or payment is unknown, or if it is the search, which some regions lack.
---To a caller who lists transactions, an unknown customer stays a bad request.
---@param reply paytx.Reply
---@param stated any
---@return boolean
local function has_no_list(reply, stated)
  local request = reply.request
  if reply.purpose ~= "list" or not request or (reply.status ~= 400 and reply.status ~= 404) then
    return false
  elseif request.path == api.SEARCH then
    return reply.status == 400
  end
  local is_transactions = access.dig(request.query, "expand[0]") == "data.balance_transaction"
  return access.text(stated, "code") == "resource_missing" and not is_transactions
end

---@param reply paytx.Reply one that is not a 2xx with JSON
---@return paytx.Problem
function failure.of(reply)
  local stated = access.dig(reply.document, "error")
  local code, message = access.text(stated, "code"), access.text(stated, "message")
  ---@type paytx.Problem
  local problem = {
    code = code or access.text(stated, "type"),
    detail = detail_of(message, reply.body),
    request_id = reply.headers["request-id"],
    final = reply.headers["stripe-should-retry"] == "false",
  }
  if BUSY[code] then
    problem.kind = "rate_limited"
  elseif code == "resource_missing" and reply.purpose == "get" and (reply.status == 404 or reply.saved) then
    problem.kind, problem.advice = "not_found", WRONG_MODE
  elseif has_no_list(reply, stated) then
    problem.kind, problem.cause = "not_found", "what the list belongs to was not found"
  elseif reply.status == 404 then
    problem.kind, problem.cause, problem.advice = "bad_reply", "the API is not at this address", "check base_url"
  elseif reply.status == 401 or reply.status == 403 then
    explain_refusal(problem, reply, message or "")
  end
  return problem
end

return failure
