-- Asks the provider for a token, and reads the answer.
local entry = require("paytx.oauth.tokens")
local exchange = require("paytx.request.exchange")
local host = require("paytx.hosts")
local reply = require("paytx.request.reply")
local wire = require("paytx.request.transfer")

local RENEW_EARLY = 60
local LONGEST_LIFETIME = 10 * 366 * 86400

---@param value any
---@return string? token if it can stand in a header
local function as_token(value)
  return type(value) == "string" and value:find("^[ -~]+$") and value or nil
end

---@param document table
---@param previous paytx.Entry
---@param issued_to string
---@return paytx.Entry
local function read_tokens(document, previous, issued_to)
  local tokens = { access_token = as_token(document.access_token), issued_to = issued_to, seen = previous.seen }
  local refresh_token = previous.refresh_token and (as_token(document.refresh_token) or previous.refresh_token)
  if refresh_token then
    entry.set_refresh_token(tokens, refresh_token)
  end
  local lifetime = tonumber(document.expires_in)
  if lifetime and lifetime >= 0 then
    lifetime = math.floor(math.min(lifetime, LONGEST_LIFETIME))
    tokens.expires_at = os.time() + lifetime
    tokens.renew_at = tokens.expires_at - math.min(RENEW_EARLY, math.ceil(lifetime / 2))
  end
  return tokens
end

---@param call paytx.Call
---@param previous paytx.Entry
---@return paytx.Transfer
local function token_request(call, previous)
  local settings, auth = call.account.settings, assert(call.account.definition.auth)
  local transfer = wire.prepare(call.account, {
    path = auth.token_path,
    form = {
      grant_type = auth.grant,
      client_id = settings.client_id,
      client_secret = settings.client_secret,
      refresh_token = previous.refresh_token,
    },
  })
  if previous.refresh_token then
    -- libcurl resends in silence when a reused connection dies, which could spend the token twice.
    transfer.fresh_connection = true
  else
    transfer.timeout = math.max(math.min(transfer.timeout, call:time_left()), 0.001)
  end
  return transfer
end

---Tokens can come with an error: a reply may hold the next refresh token and no access token.
---@param call paytx.Call
---@param turn paytx.Turn?
---@param previous paytx.Entry
---@param issued_to string
---@return paytx.Entry? tokens
---@return paytx.Error? err
---@return number? seconds the wait that the server asked for
return function(call, turn, previous, issued_to)
  local account = call.account
  if previous.refresh_token then
    host.protect()
  end
  call:emit({ type = "refresh" })
  local received, err, wait = exchange.run(call, turn, token_request(call, previous), "token")
  if not received then
    return nil, err, wait
  end
  local document = type(received.document) == "table" and received.document or {}
  local tokens = read_tokens(document, previous, issued_to)
  account.secrets:add_tokens(tokens)
  if tokens.access_token then
    return tokens
  end
  err = reply.error(account, received, { kind = "bad_reply", cause = "the token reply has no usable access_token" })
  return tokens.refresh_token ~= previous.refresh_token and tokens or nil, err
end
