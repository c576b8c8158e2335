-- An account's tokens, and their form in a store: one JSON object with a version.
local core = require("paytx.core")
local json = require("paytx.json")

local entry = {}

local VERSION = 1
local DIGEST_LENGTH = 12

---@class paytx.Entry
---@field access_token? string
---@field refresh_token? string
---@field expires_at? integer Unix time
---@field renew_at? integer a little before that
---@field issued_to? string a digest of the client secret
---@field seen? string a digest of each refresh token ever stored, with a space after each

local FIELDS = {
  { "access_token", "string" },
  { "refresh_token", "string" },
  { "expires_at", "number" },
  { "renew_at", "number" },
  { "issued_to", "string" },
  { "seen", "string" },
}

---@param secret string
---@return string
function entry.digest(secret)
  return core.sha256("paytx:" .. secret):sub(1, DIGEST_LENGTH)
end

---@param tokens paytx.Entry
---@param digest string
---@return boolean
function entry.has_seen(tokens, digest)
  return (tokens.seen or ""):find(digest .. " ", 1, true) ~= nil
end

---@param later paytx.Entry
---@param earlier paytx.Entry
---@return boolean whether `later` came after `earlier`, whose refresh token is therefore spent
function entry.succeeds(later, earlier)
  return later.refresh_token ~= nil
    and earlier.refresh_token ~= nil
    and entry.has_seen(later, entry.digest(earlier.refresh_token))
    and not entry.has_seen(earlier, entry.digest(later.refresh_token))
end

---@param tokens paytx.Entry
---@param refresh_token string
function entry.set_refresh_token(tokens, refresh_token)
  local digest = entry.digest(refresh_token)
  tokens.refresh_token = refresh_token
  if not entry.has_seen(tokens, digest) then
    tokens.seen = (tokens.seen or "") .. digest .. " "
  end
end

---@param tokens paytx.Entry whose strings hold no control character
---@return string
function entry.encode(tokens)
  local members = { ('"version":%d'):format(VERSION) }
  for _, field in ipairs(FIELDS) do
    local value = tokens[field[1]]
    if value then
      local text = field[2] == "number" and ("%d"):format(value) or '"' .. value:gsub('["\\]', "\\%0") .. '"'
      members[#members + 1] = ('"%s":%s'):format(field[1], text)
    end
  end
  return "{" .. table.concat(members, ",") .. "}"
end

---@param text string
---@return paytx.Entry? tokens
---@return string? failure
function entry.decode(text)
  local tokens = type(text) == "string" and json.decode(text)
  if type(tokens) ~= "table" or type(tokens.version) ~= "number" then
    return nil, "its token entry is damaged"
  elseif tokens.version ~= VERSION then
    return nil, "its token entry has a version that this paytx does not know; upgrade paytx"
  end
  for _, field in ipairs(FIELDS) do
    local value = tokens[field[1]]
    if value ~= nil and (type(value) ~= field[2] or field[2] == "string" and value:find("[^ -~\128-\255]")) then
      return nil, "its token entry is damaged"
    end
  end
  return tokens
end

return entry
