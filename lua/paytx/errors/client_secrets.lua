-- A payment processor's `client_secret` lets its holder act on the payment, so it must reach no record and no message.
local ascii = require("paytx.text.ascii")
local core = require("paytx.core")

---@class paytx.errors.client_secrets
local client_secrets = {}

local NAME = "[Cc]lient_?[Ss]ecret"
local QUOTES = "[\\\"'`]*" -- In text within text, a quote has backslashes before it.
local SEPARATOR = "^" .. QUOTES .. "%s*[:=]%s*"
local QUOTED_VALUE = "^\\*[\"'`]()[^\\\"'`]*()\\*[\"'`]?"
local BARE_VALUE = "^()[^%s,;&}\\\"'`]*()"
local LONGEST_PREFIX = 64

---@class paytx.errors.SecretMember
---@field first integer where its name starts
---@field last integer where its value ends, with any quote
---@field value_first integer
---@field value_last integer

---Finds a member such as `"client_secret": "x"`, `client_secret: 'x'` or `intent_client_secret=x`.
---@param text string
---@param from integer
---@return paytx.errors.SecretMember?
local function find_member(text, from)
  local name_first, name_last = text:find(NAME, from)
  while name_first do
    local _, separator_last = text:find(SEPARATOR, name_last + 1)
    if separator_last then
      local _, last, value_first, value_end = text:find(QUOTED_VALUE, separator_last + 1)
      if not last then
        _, last, value_first, value_end = text:find(BARE_VALUE, separator_last + 1)
      end
      local before = text:sub(math.max(from, name_first - LONGEST_PREFIX), name_first - 1)
      local is_quoted = text:find("^\\*[\"'`]", name_last + 1)
      local prefix = before:match((is_quoted and QUOTES or "") .. "[A-Za-z0-9_]*$")
      return { first = name_first - #prefix, last = last, value_first = value_first, value_last = value_end - 1 }
    end
    name_first, name_last = text:find(NAME, name_last + 1)
  end
end

---Removes each such member with one of its commas, so that a snapshot in text can still be parsed.
---@param text string
---@return string
local function cut(text)
  local pieces, from = {}, 1
  local member = find_member(text, from)
  while member do
    local before = text:sub(from, member.first - 1)
    local _, comma_last = text:find("^%s*,%s*", member.last + 1)
    pieces[#pieces + 1] = comma_last and before or before:gsub(",%s*$", "")
    from = (comma_last or member.last) + 1
    member = find_member(text, from)
  end
  return table.concat(pieces) .. text:sub(from)
end

---@param text string
---@param mask string
---@return string text with `mask` for each value
function client_secrets.hide(text, mask)
  local pieces, from = {}, 1
  local member = find_member(text, from)
  while member do
    pieces[#pieces + 1] = text:sub(from, member.value_first - 1) .. mask
    from = member.value_last + 1
    member = find_member(text, from)
  end
  return table.concat(pieces) .. text:sub(from)
end

---@param holder table
---@param key any
local function drop_member(holder, key)
  if type(key) == "string" and ascii.lower(key):find("client_?secret$") then
    holder[key] = nil
  elseif type(holder[key]) == "string" then
    holder[key] = cut(holder[key])
  end
end

---@param value any decoded JSON, whose tables are changed in place
---@return any value without them, at any depth and in any text
function client_secrets.drop(value)
  if type(value) == "string" then
    return cut(value)
  elseif type(value) == "table" then
    core.visit_holding(value, "ecret", drop_member)
  end
  return value
end

return client_secrets
