-- The errors that calls return: one line for people, and fields for programs.
local quote = require("paytx.text.quote")

---@class paytx.errors
local errors = {}

---@alias paytx.ErrorKind
---| "invalid_id"
---| "unsupported"
---| "not_found"
---| "auth"
---| "forbidden"
---| "bad_request"
---| "rate_limited"
---| "server"
---| "network"
---| "timeout"
---| "tls"
---| "bad_reply"
---| "too_large"
---| "canceled"
---| "store"
---| "refused"
---| "undecided"

---@class paytx.Error
---@field kind paytx.ErrorKind
---@field message string
---@field provider string
---@field status? integer HTTP's
---@field code? string the provider's
---@field request_id? string
---@field retryable boolean
---@field retry_after? integer seconds, rounded up
---@field attempts integer
---@field reason? string why, for the kind `refused`
---@field holding? paytx.Holding the one behind a `refused` or `undecided` answer of `access`
---@field needs? string[] for an `unsupported` listing, the filters of which one would make it possible

local KINDS = {
  invalid_id = { cause = "the id is not valid" },
  unsupported = { cause = "this is not supported" },
  not_found = { cause = "there is no such transaction", advice = "check the id and the account" },
  auth = { cause = "the credentials were refused", advice = "check them, or issue new ones" },
  forbidden = { cause = "access was denied" },
  bad_request = { cause = "the request was refused" },
  rate_limited = { cause = "the rate limit was reached", retryable = true },
  server = { cause = "the server failed", retryable = true },
  network = { cause = "the connection failed", retryable = true },
  timeout = { cause = "the request timed out", retryable = true },
  tls = { cause = "the certificate is not trusted", advice = "check base_url, or name the authority in ca_file" },
  bad_reply = { cause = "the reply makes no sense" },
  too_large = { cause = "the reply is too large" },
  canceled = { cause = "the call was canceled" },
  store = { cause = "the store failed" },
  refused = { cause = "the payment does not stand" },
  undecided = { cause = "the provider's data cannot settle this" },
}

local EXCERPT_BYTES = 200
local OWN_WORDS_BYTES = 500

---An account's credentials and tokens, remembered so that no message repeats them.
---@class paytx.Secrets
---@field private values string[] credentials first, then the latest tokens
---@field private credentials integer
local Secrets = {}
Secrets.__index = Secrets

local TOKENS_KEPT = 8

---@param credentials string[]
---@return paytx.Secrets
function errors.secrets(credentials)
  return setmetatable({ values = credentials, credentials = #credentials }, Secrets)
end

---@param token string?
function Secrets:add(token)
  local values = self.values
  for _, value in ipairs(values) do
    if value == token then
      return
    end
  end
  values[#values + 1] = token
  if #values > self.credentials + TOKENS_KEPT then
    table.remove(values, self.credentials + 1)
  end
end

---@param tokens { access_token: string?, refresh_token: string? }
function Secrets:add_tokens(tokens)
  self:add(tokens.access_token)
  self:add(tokens.refresh_token)
end

---@param text string
---@return string scrubbed no longer than an excerpt could need
function Secrets:scrub(text)
  return require("paytx.errors.masking").scrub(self.values, text)
end

---One line of at most `limit` bytes, with no secret in it.
---@param text any
---@param secrets paytx.Secrets
---@param limit integer
---@return string?
local function presentable(text, secrets, limit)
  if text == nil then
    return nil
  end
  local line = quote.excerpt(secrets:scrub(tostring(text)), limit)
  return line ~= "" and line or nil
end

---@param problem paytx.Problem
---@param secrets paytx.Secrets
---@param retry_after integer?
---@return string?
local function advice_of(problem, secrets, retry_after)
  local advice = presentable(problem.advice, secrets, OWN_WORDS_BYTES)
  if advice then
    return advice
  elseif retry_after and retry_after > 0 then
    return ("try again in %d s"):format(retry_after)
  elseif not problem.cause then
    return KINDS[problem.kind].advice
  end
end

---@param account paytx.Account
---@param problem paytx.Problem
---@return paytx.Error
function errors.new(account, problem)
  local kind, secrets = KINDS[problem.kind], account.secrets
  if not kind then
    error(("paytx: the provider %s gave the unknown error kind %s"):format(account.name, tostring(problem.kind)), 0)
  end
  local retry_after = problem.retry_after and math.ceil(problem.retry_after)
  local detail = presentable(problem.detail, secrets, EXCERPT_BYTES)
  local advice = advice_of(problem, secrets, retry_after)
  local parts = { account.name, ": ", presentable(problem.cause, secrets, OWN_WORDS_BYTES) or kind.cause }
  parts[#parts + 1] = problem.status and (" (HTTP %d)"):format(problem.status)
  parts[#parts + 1] = detail and ': "' .. detail .. '"'
  parts[#parts + 1] = advice and "; " .. advice
  return {
    kind = problem.kind,
    message = table.concat(parts),
    provider = account.name,
    status = problem.status,
    code = presentable(problem.code, secrets, EXCERPT_BYTES),
    request_id = presentable(problem.request_id, secrets, EXCERPT_BYTES),
    retryable = problem.retryable or kind.retryable or false,
    retry_after = retry_after,
    attempts = 0,
    reason = problem.reason,
    needs = problem.needs,
  }
end

---For a problem that a provider gave, and that may name no kind.
---@param account paytx.Account
---@param problem paytx.Problem?
---@param default paytx.ErrorKind
---@return paytx.Error
function errors.from_provider(account, problem, default)
  local whole = { kind = default }
  for key, value in pairs(problem or {}) do
    whole[key] = value
  end
  return errors.new(account, whole)
end

---For a failure that several callers share: each gets a table of its own.
---@param err paytx.Error
---@param attempts integer
---@return paytx.Error
function errors.copy(err, attempts)
  local copy = {}
  for key, value in pairs(err) do
    copy[key] = value
  end
  copy.attempts = attempts
  return copy
end

return errors
