-- An account's tokens, and their form in a store: one JSON object with a version.
local core = require("paytx.core")
local json = require("paytx.json")

---@class paytx.oauth.tokens
local tokens = {}

local VERSION = 1
local DIGEST_LENGTH = 12
local DAMAGED = "its token entry is damaged"

---@class paytx.Entry
---@field access_token? string
---@field refresh_token? string
---@field expires_at? integer Unix time
---@field renew_at? integer a little before that
---@field issued_to? string a digest of the client secret, and of the scope if there is one
---@field seen? string a digest of each refresh token ever stored, with a space after each
---@field agency? string the id of the agency whose tokens these are
---@field same_as? string in place of all the rest: the digest under which an agency's entry is found
---@field is_new? boolean with `same_as`, and never stored: the agency's tokens were issued a moment ago

local TYPES = {
  access_token = "string",
  refresh_token = "string",
  expires_at = "number",
  renew_at = "number",
  issued_to = "string",
  seen = "string",
  agency = "string",
  same_as = "string",
}

---@param secret string
---@return string
function tokens.digest(secret)
  return core.sha256("paytx:" .. secret):sub(1, DIGEST_LENGTH)
end

---@param entry paytx.Entry
---@param digest string
---@return boolean
function tokens.has_seen(entry, digest)
  return (entry.seen or ""):find(digest .. " ", 1, true) ~= nil
end

---@param entry paytx.Entry
---@param digest string
function tokens.mark_seen(entry, digest)
  if not tokens.has_seen(entry, digest) then
    entry.seen = (entry.seen or "") .. digest .. " "
  end
end

---@param later paytx.Entry
---@param earlier paytx.Entry
---@return boolean whether `later` came after `earlier`, whose refresh token is therefore spent
function tokens.succeeds(later, earlier)
  if not (later.refresh_token and earlier.refresh_token) then
    return false
  elseif tokens.has_seen(earlier, tokens.digest(later.refresh_token)) then
    return false
  end
  return tokens.has_seen(later, tokens.digest(earlier.refresh_token))
end

---@param entry paytx.Entry
---@param refresh_token string
function tokens.set_refresh_token(entry, refresh_token)
  entry.refresh_token = refresh_token
  tokens.mark_seen(entry, tokens.digest(refresh_token))
end

---@param entry paytx.Entry
---@return string
function tokens.encode(entry)
  local members = { version = VERSION }
  for name in pairs(TYPES) do
    members[name] = entry[name]
  end
  return require("paytx.json.encoder").encode(members)
end

---@param value any
---@param expected string
---@return boolean
local function is_sound(value, expected)
  if type(value) == "string" and value:find("[^ -~\128-\255]") then
    return false
  end
  return value == nil or type(value) == expected
end

---@param text any
---@return paytx.Entry? entry
---@return string? failure
function tokens.decode(text)
  local entry = type(text) == "string" and json.decode(text)
  if type(entry) ~= "table" or type(entry.version) ~= "number" then
    return nil, DAMAGED
  elseif entry.version ~= VERSION then
    return nil, "its token entry has a version that this paytx does not know; upgrade paytx"
  end
  for name, expected in pairs(TYPES) do
    if not is_sound(entry[name], expected) then
      return nil, DAMAGED
    end
  end
  return entry
end

---@param call paytx.Call
---@param key string
---@return paytx.Entry? entry nil alone when the store has none
---@return paytx.Error? err
function tokens.read(call, key)
  local err = call:overdue()
  if err then
    return nil, err
  end
  local text, failure = call.account.store:get(key)
  local entry
  if text then
    entry, failure = tokens.decode(text)
  end
  if failure then
    return nil, call:store_error(failure)
  end
  return entry
end

---@param call paytx.Call
---@param key string
---@param entry paytx.Entry
---@return paytx.Error?
function tokens.write(call, key, entry)
  local written, failure = call.account.store:set(key, tokens.encode(entry))
  if not written then
    return call:store_error(failure)
  end
end

return tokens
