-- Reads what a user's provider returned as if it were a reply, so that its record keeps the same promises as a
-- built-in provider's even where it passed a value on unread.
local core = require("paytx.core")
local currencies = require("paytx.money.currencies")
local fields = require("paytx.record.fields")

---@class paytx.record.conform
local conform = {}

---@param words string
---@return table<string, boolean>
local function set_of(words)
  local set = {}
  for word in words:gmatch("[^ ]+") do
    set[word] = true
  end
  return set
end

local WORDS = {
  kind = set_of("payment refund dispute cancellation other unknown"),
  status = set_of("succeeded pending failed canceled refunded partially_refunded unknown"),
  standing = set_of("kept refunded not_covered unknown"),
}

---@param read paytx.Reader
---@return string?
local function currency_of(read)
  -- The provider's own `read:currency` has warned of an unknown code already, or else this one must.
  local code = currencies.code(read.row.currency)
  for _, warning in ipairs(read.warnings) do
    if code and warning.code == "unknown_currency" and warning.message:find(code, 1, true) then
      return code
    end
  end
  if read:has("currency") then
    return read:currency("currency")
  end
end

---@param read paytx.Reader
---@param key string
---@param known table<string, boolean>
---@return string?
local function word_of(read, key, known)
  if known[read.row[key]] then
    return read.row[key]
  end
  return read:unreadable(key, "a " .. key)
end

---@param read paytx.Reader
---@param members paytx.record.Field[]
---@return table? object nil when it would be empty
local function object_of(read, members)
  local object = {}
  for _, field in ipairs(members) do
    local name = field.name
    if field.type == "object" then
      object[name] = object_of(read:object(name), field.members)
    elseif field.type == "list" then
      -- An item that could not be read stays as an empty one, so that the list does not pass for complete.
      object[name] = read:list(name, function(list, index)
        return object_of(list:object(index), field.members) or {}
      end)
    elseif field.type == "texts" then
      object[name] = read:list(name, read.text)
    elseif field.type == "currency" then
      object[name] = currency_of(read)
    elseif WORDS[field.type] then
      object[name] = word_of(read, name, WORDS[field.type])
    elseif name == "refunded" then
      object[name] = read:affecting("refunds"):minor_units(name)
    elseif field.type ~= "own" then
      object[name] = read[field.type](read, name)
    end
  end
  return next(object) and object
end

---@param read paytx.Reader over the fields that the provider returned
---@return table fields
function conform.fields(read)
  local given, typed = read.row, object_of(read, fields.ALL) or {}
  typed.raw = given.raw
  typed.disputed = typed.disputed or nil
  if not read:has("created_at") then
    typed.created_at = read:unix_time("created_unix")
  end
  if next(read:object("extra").row) then
    typed.extra = core.plain(given.extra)
  end
  return typed
end

return conform
