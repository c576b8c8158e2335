-- Asks the provider for a token, and reads the answer.
local exchange = require("paytx.request.exchange")
local host = require("paytx.hosts")
local reply = require("paytx.request.reply")
local tokens = require("paytx.oauth.tokens")
local transfer = require("paytx.request.transfer")

---@class paytx.oauth.grant
local grant = {}

local RENEW_EARLY = 60
local LONGEST_LIFETIME = 10 * 366 * 86400

---@param value any
---@return string? text if it can stand in a header
local function printable(value)
  if type(value) == "string" and value:find("^[ -~]+$") then
    return value
  end
end

---@param document any a token reply's
---@param issued_to string
---@return paytx.Entry entry with the access token and its lifetime, where the reply has them
function grant.read_access(document, issued_to)
  if type(document) ~= "table" then
    return { issued_to = issued_to }
  end
  local entry = { access_token = printable(document.access_token), issued_to = issued_to }
  local lifetime = tonumber(document.expires_in)
  if lifetime and lifetime >= 0 then
    lifetime = math.floor(math.min(lifetime, LONGEST_LIFETIME))
    entry.expires_at = os.time() + lifetime
    entry.renew_at = entry.expires_at - math.min(RENEW_EARLY, math.ceil(lifetime / 2))
  end
  return entry
end

---@param call paytx.Call
---@param turn paytx.Turn?
---@param prepared paytx.Transfer
---@param request paytx.Request
---@return paytx.Reply?, paytx.Error?, paytx.Wait?
local function send(call, turn, prepared, request)
  -- A kept connection may close with no reply, and nobody could then tell whether a token was spent.
  prepared.fresh_connection = true
  return exchange.finish(exchange.start(call, turn, prepared, "token", request))
end

---Makes one attempt at a request whose reply holds a token, within the call's time.
---@param call paytx.Call
---@param turn paytx.Turn?
---@param prepared paytx.Transfer
---@param request paytx.Request what `prepared` was made from
---@return paytx.Reply?, paytx.Error?, paytx.Wait?
function grant.send_in_time(call, turn, prepared, request)
  prepared.timeout = math.max(math.min(prepared.timeout, call:time_left()), 0.001)
  return send(call, turn, prepared, request)
end

local ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

---@param bytes string one to three of them
---@return string base64
local function encode_group(bytes)
  local first, second, third = bytes:byte(1, 3)
  local bits = first * 65536 + (second or 0) * 256 + (third or 0)
  local letters = ""
  for place = 3, 3 - #bytes, -1 do
    local index = math.floor(bits / 64 ^ place) % 64 + 1
    letters = letters .. ALPHABET:sub(index, index)
  end
  return letters .. ("="):rep(3 - #bytes)
end

---@param settings table
---@return string base64 the client's id and secret, as HTTP Basic carries them
function grant.basic_credentials(settings)
  return ((settings.client_id .. ":" .. settings.client_secret):gsub("..?.?", encode_group))
end

---@param account paytx.Account
---@param refresh_token string?
---@return paytx.Request
local function token_request(account, refresh_token)
  local settings, auth = account.settings, assert(account.definition.auth)
  local form = { grant_type = auth.grant, refresh_token = refresh_token, scope = auth.scope }
  local request = { path = auth.token_path or "/", form = form }
  if auth.basic then
    request.headers = { Authorization = "Basic " .. grant.basic_credentials(settings) }
  else
    form.client_id, form.client_secret = settings.client_id, settings.client_secret
  end
  return request
end

---@param call paytx.Call
---@param turn paytx.Turn?
---@param refresh_token string?
---@return paytx.Reply?, paytx.Error?, paytx.Wait?
local function ask_provider(call, turn, refresh_token)
  local account = call.account
  local request = token_request(account, refresh_token)
  local prepared = transfer.prepare(account, request, account.definition.auth.token_url and account.settings.token_url)
  call:emit({ type = "refresh" })
  if not refresh_token then
    return grant.send_in_time(call, turn, prepared, request)
  end
  host.protect() -- The server spends the token on receipt, so this must finish, however little time the call has left.
  return send(call, turn, prepared, request)
end

---@param entry paytx.Entry
---@param document table
---@param agency paytx.Agency
---@return paytx.Problem?
local function read_owner(entry, document, agency)
  local returned, owner = pcall(agency.owner, document) -- A fault in the provider must not cost the new pair.
  if not returned then
    return { kind = "bad_reply", cause = "the provider's auth.agency.owner raised an error" }
  end
  entry.agency = entry.agency or printable(owner)
end

---Tokens can come with an error: a reply may hold the next refresh token and no access token.
---@param call paytx.Call
---@param turn paytx.Turn?
---@param previous paytx.Entry
---@param issued_to string
---@return paytx.Entry? entry
---@return paytx.Error? err
---@return paytx.Wait?
function grant.request(call, turn, previous, issued_to)
  local account, spent = call.account, previous.refresh_token
  local received, err, wait = ask_provider(call, turn, spent)
  if not received then
    return nil, err, wait
  end

  local document = type(received.document) == "table" and received.document or {}
  local entry, agency, problem = grant.read_access(document, issued_to), account.definition.auth.agency, nil
  entry.seen, entry.agency = previous.seen, previous.agency
  if spent then
    tokens.set_refresh_token(entry, printable(document.refresh_token) or spent)
  end
  account.secrets:add_tokens(entry)
  if spent and agency then
    problem = read_owner(entry, document, agency)
  end
  if not entry.access_token then
    problem = { kind = "bad_reply", cause = "the token reply has no usable access_token" }
  end
  if not problem then
    return entry
  end
  err = reply.error(account, received, problem)
  if entry.refresh_token == spent then
    return nil, err
  end
  return entry, err
end

return grant
