-- Judges a reply: its document when it is good, and otherwise the error that it stands for.
local core = require("paytx.core")
local errors = require("paytx.errors")
local json = require("paytx.json")
local time = require("paytx.time")

---@class paytx.request.reply
local reply = {}

local BYTE_ORDER_MARK = "\239\187\191"
local STATUS_KINDS = { [401] = "auth", [403] = "forbidden", [408] = "server", [429] = "rate_limited" }
local TOO_DEEP = { kind = "too_large", cause = "the reply nests more than 200 deep", detail = "" }

---The wait that a server asked for.
---@class paytx.Wait
---@field seconds? number before rounding
---@field is_final? boolean the error is returned at once, even if there is time to wait

---Judges a reply by its status, when the provider's `failure` has not.
---@param received paytx.Reply
---@return paytx.Problem?
local function by_status(received)
  local status = received.status
  if status >= 200 and status < 300 then
    if received.document == nil then
      return { kind = "bad_reply", cause = "the reply is not JSON", retryable = true }
    end
    return nil
  elseif status < 400 then
    return { kind = "bad_reply", cause = "the reply is a redirect, which is never followed", advice = "check base_url" }
  elseif status == 404 and (received.purpose ~= "get" or type(received.document) ~= "table") then
    return { kind = "bad_reply", cause = "the API is not at this address", advice = "check base_url" }
  elseif status == 404 then
    return { kind = "not_found" }
  elseif status == 400 and received.purpose == "token" then
    return { kind = "auth" }
  elseif status >= 500 then
    return { kind = "server" }
  end
  return { kind = STATUS_KINDS[status] or "bad_request" }
end

local LONGEST_WAIT = 366 * 86400

-- Nobody asks for a wait of thirty years, so a number past these is a Unix time, in seconds or in milliseconds.
local UNIX_SECONDS, UNIX_MILLISECONDS = 1e9, 1e12

---@param text string
---@return number? number read by the JSON decoder, which ignores the locale
local function number_in(text)
  if text:find("^%d+%.?%d*$") then
    return tonumber(json.decode((text:gsub("^0+(%d)", "%1"))) or "")
  end
end

---@param headers table<string, string>
---@return number? seconds
local function retry_after(headers)
  local text = headers["retry-after"]
  if not text then
    return nil
  end
  local number = number_in(text)
  if number and number < UNIX_SECONDS then
    return math.min(number, LONGEST_WAIT)
  elseif number and number >= UNIX_MILLISECONDS then
    number = number / 1000
  end
  local moment = number or time.parse_http_date(text)
  if not moment then
    return nil
  end
  -- The server's own clock counts where it gives one, since ours may differ.
  local now = time.parse_http_date(headers.date or "") or os.time()
  return math.min(math.max(moment - now, 0), LONGEST_WAIT)
end

---@param received paytx.Reply
---@param kind paytx.ErrorKind?
---@param problem paytx.Problem
---@return paytx.Wait?
local function wait_of(received, kind, problem)
  local seconds
  if kind == "rate_limited" or kind == "server" then
    seconds = retry_after(received.headers) or problem.retry_after
  end
  if seconds or problem.final then
    return { seconds = seconds, is_final = problem.final }
  end
end

---@param received paytx.Reply
---@param problem paytx.Problem
---@return string? detail
local function detail_of(received, problem)
  local may_hold_tokens = received.purpose == "token" and received.status < 400
  if not may_hold_tokens then
    return problem.detail or received.body
  end
end

---@param account paytx.Account
---@param received paytx.Reply
---@param problem paytx.Problem
---@return paytx.Error
---@return paytx.Wait?
function reply.error(account, received, problem)
  local default = problem
  if not problem.kind then
    default = by_status(received) or { kind = "bad_reply" }
  end
  local wait = wait_of(received, default.kind, problem)
  local err = errors.new(account, {
    kind = default.kind,
    cause = problem.cause or default.cause,
    detail = detail_of(received, problem),
    advice = problem.advice or default.advice,
    status = not received.saved and received.status or nil,
    code = problem.code,
    request_id = problem.request_id or received.headers["x-request-id"],
    retryable = default.retryable and not received.saved,
    retry_after = wait and wait.seconds,
  })
  return err, wait
end

---Sets `received.document`, from which a processor's client secrets are dropped before any provider sees it.
---@param received paytx.Reply
---@return "too_deep"?
local function decode(received)
  local body = received.body
  local document, _, cause = json.decode(body)
  if document == nil and body:sub(1, 3) == BYTE_ORDER_MARK then
    document, _, cause = json.decode(body:sub(4))
  end
  if core.contains(body, "ecret") then
    document = require("paytx.errors.client_secrets").drop(document)
  end
  received.document = document
  return cause
end

---Decodes the body into `received.document`, and gives an error if the reply is a failure.
---@param account paytx.Account
---@param received paytx.Reply
---@return paytx.Error? err
---@return paytx.Wait?
function reply.judge(account, received)
  if decode(received) == "too_deep" and received.status < 300 then
    return reply.error(account, received, TOO_DEEP)
  end
  local failure = account.definition.failure
  local problem = failure and failure(received, account.settings)
  problem = problem or by_status(received)
  if problem then
    return reply.error(account, received, problem)
  end
end

return reply
