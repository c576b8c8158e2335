-- Judges a reply: its document when it is good, and otherwise the error that it stands for.
local errors = require("paytx.errors")
local json = require("paytx.json")
local time = require("paytx.time")

local reply = {}

local BYTE_ORDER_MARK = "\239\187\191"
local LONGEST_RETRY_AFTER = 366 * 86400

local STATUS_KINDS = { [401] = "auth", [403] = "forbidden", [408] = "server", [429] = "rate_limited" }

---@param headers table<string, string>
---@return number? seconds
local function retry_after(headers)
  local text = headers["retry-after"]
  if not text then
    return nil
  end
  local seconds = text:find("^%d+%.?%d*$") and json.decode((text:gsub("^0+(%d)", "%1")))
  if seconds then
    return math.min(tonumber(seconds) or math.huge, LONGEST_RETRY_AFTER)
  end
  local date = time.parse_http_date(text)
  -- By the server's own clock where it gives one, since ours may differ.
  local now = headers.date and time.parse_http_date(headers.date) or os.time()
  return date and math.min(math.max(date - now, 0), LONGEST_RETRY_AFTER)
end

---What a reply means when the provider has nothing to say about it.
---@param received paytx.Reply
---@return paytx.Problem?
local function by_status(received)
  local status = received.status
  if status >= 200 and status < 300 then
    return received.document == nil and { kind = "bad_reply", cause = "the reply is not JSON", retryable = true } or nil
  elseif status < 400 then
    return { kind = "bad_reply", cause = "the reply is a redirect, which is never followed", advice = "check base_url" }
  elseif status == 404 and (received.purpose ~= "get" or type(received.document) ~= "table") then
    return { kind = "bad_reply", cause = "the API is not at this address", advice = "check base_url" }
  elseif status == 404 then
    return { kind = "not_found" }
  elseif status == 400 and received.purpose == "token" then
    return { kind = "auth" }
  end
  return { kind = STATUS_KINDS[status] or status >= 500 and "server" or "bad_request" }
end

---@param account paytx.Account
---@param received paytx.Reply
---@param problem paytx.Problem
---@return paytx.Error
---@return number? seconds the wait that the server asked for, before rounding; infinite if it is not to be waited out
function reply.error(account, received, problem)
  local fallback = not problem.kind and (by_status(received) or { kind = "bad_reply" }) or problem
  local headers, status = received.headers, received.status
  local may_hold_tokens = received.purpose == "token" and status < 400
  local kind = fallback.kind
  local wait = (kind == "rate_limited" or kind == "server") and (retry_after(headers) or problem.retry_after) or nil
  local err = errors.new(account, {
    kind = kind,
    cause = problem.cause or fallback.cause,
    detail = not may_hold_tokens and (problem.detail or received.body) or nil,
    advice = problem.advice or fallback.advice,
    status = not received.saved and status or nil,
    code = problem.code,
    request_id = problem.request_id or headers["x-request-id"],
    retryable = fallback.retryable and not received.saved,
    retry_after = wait,
  })
  return err, wait and problem.final and math.huge or wait
end

---Sets `received.document`.
---@param account paytx.Account
---@param received paytx.Reply
---@return paytx.Error? err
---@return number? seconds the wait that the server asked for
function reply.judge(account, received)
  local body = received.body
  local document, _, cause = json.decode(body)
  if document == nil and body:sub(1, 3) == BYTE_ORDER_MARK then
    document, _, cause = json.decode(body:sub(4))
  end
  received.document = document
  if cause == "too_deep" and received.status < 300 then
    return reply.error(
      account,
      received,
      { kind = "too_large", cause = "the reply nests more than 200 deep", detail = "" }
    )
  end
  local failure = account.definition.failure
  local problem = failure and failure(received, account.settings) or by_status(received)
  if problem then
    return reply.error(account, received, problem)
  end
end

return reply
