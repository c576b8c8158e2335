-- HighLevel answers 400 and 401 to much that is neither a bad request nor a bad token, so its words must decide.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local ascii = require("paytx.text.ascii")
local replies = require("paytx.providers.replies")

---@class paytx.providers.highlevel.failure
local failure = {}

local SCOPES = {
  [api.SUBSCRIPTIONS] = "payments/subscriptions.readonly",
  [api.CONTACTS] = "contacts.readonly",
  [api.ORDERS] = "payments/orders.readonly",
  [api.INVOICES] = "invoices.readonly",
  [api.LOCATION_TOKEN] = "oauth.write",
}

---@param path string
---@return string scope the one that a request for this path needs
local function scope_of(path)
  for start, scope in pairs(SCOPES) do
    if path:sub(1, #start) == start then
      return scope
    end
  end
  return "payments/transactions.readonly"
end

---@param document any
---@return string? message the server's words; a 422 has a list of them
local function message_of(document)
  local stated, messages = access.dig(document, "message"), {}
  for _, message in ipairs(access.members(stated)) do
    messages[#messages + 1] = access.text(message)
  end
  if messages[1] then
    return table.concat(messages, "; ")
  end
  return access.text(stated) or access.text(document, "error_description") or access.text(document, "error")
end

---@param words string
---@param phrase string
---@return boolean
local function says(words, phrase)
  return words:find(phrase, 1, true) ~= nil
end

---@param path string
---@return paytx.Problem
local function missing_scope(path)
  return {
    kind = "forbidden",
    cause = "the token lacks the scope " .. scope_of(path),
    advice = "add it to the integration",
  }
end

---@param settings table
---@return paytx.Problem
local function agency_token(settings)
  local cause = "the token is an agency's, not the location's"
  if settings.client_id then
    -- A stored token does not say whose it is. The refresh that `auth` brings about does, and paytx then trades it.
    return { kind = "auth", cause = cause }
  end
  local advice = "create the token in the sub-account, or give client_id, client_secret and refresh_token"
  return { kind = "forbidden", cause = cause, advice = advice }
end

---@param words string
---@param path string
---@param settings table
---@return paytx.Problem
local function unauthorized(words, path, settings)
  if says(words, "command timed out") then
    return { kind = "server", cause = "the server timed out" }
  elseif says(words, "authclass type is not allowed") or says(words, "user type mismatch") then
    return agency_token(settings)
  elseif says(words, "not authorized for this scope") then
    return missing_scope(path)
  end
  return {}
end

---@param reply paytx.Reply
---@param words string the server's, in lower case
---@param settings table
---@return paytx.Problem
local function classify(reply, words, settings)
  local status, path = reply.status, access.text(reply, "request", "path") or ""
  local is_trade = path == api.LOCATION_TOKEN
  if (status == 400 or status == 401) and says(words, "location is not active") then
    return { kind = "forbidden", cause = "the account is paused", advice = "reactivate it; the tokens stay good" }
  elseif status == 429 then
    return api.limit_problem(reply.headers)
  elseif reply.purpose == "token" and not is_trade then
    return {}
  elseif status == 401 then
    return unauthorized(words, path, settings)
  elseif status == 403 and says(words, "scope") then
    return missing_scope(path)
  elseif status == 403 then
    -- HoopAI answers a missing scope in this way too.
    return { advice = "check that the token is for this location_id, and has the scope " .. scope_of(path) }
  elseif status == 400 and says(words, "version") then
    return { kind = "bad_request", cause = "the API version is refused", advice = "set api_version to a current one" }
  elseif is_trade and (status == 400 or status == 404) then
    local advice = "check location_id, and that the app is installed in that sub-account"
    return { kind = "forbidden", cause = "the agency gets no token for this location", advice = advice }
  elseif status == 400 and reply.purpose == "get" then
    return { kind = "not_found" }
  end
  return {}
end

---@param reply paytx.Reply one with a status of 400 or more
---@param settings table
---@return paytx.Problem
function failure.of(reply, settings)
  local message = message_of(reply.document)
  local words = ascii.lower(message or reply.body:sub(1, 200))
  local problem = replies.edge_block(reply) or classify(reply, words, settings)
  problem.detail = message
  problem.code = problem.code or access.text(reply.document, "error")
  problem.request_id = access.text(reply.document, "traceId")
  return problem
end

return failure
