-- Turns a reply's values into a record's. Each method takes a key and gives a typed value or nil: in silence when the
-- field is missing, null or empty, and with an `unreadable_field` warning when it makes no sense. That warning says
-- which fact it puts in doubt.
local currencies = require("paytx.money.currencies")
local decimal = require("paytx.money.decimal")
local digits = require("paytx.text.digits")
local json = require("paytx.json")
local plain = require("paytx.core").plain
local quote = require("paytx.text.quote")
local time = require("paytx.time")

local null, setmetatable, type = json.null, setmetatable, type

---@class paytx.Reader
---@field row table the object that it reads, as decoded
---@field warnings paytx.Warning[] the record's so far
---@field package parent? paytx.Reader
---@field package key? string|integer where the parent holds this object
---@field package fact? paytx.Fact all that rests on its fields, and on those of its objects
local Reader = {}
Reader.__index = Reader

local BOOLEANS = {
  [true] = true,
  ["true"] = true,
  [1] = true,
  ["1"] = true,
  [false] = false,
  ["false"] = false,
  [0] = false,
  ["0"] = false,
}

local NOTHING = {}

local FACTS = { nothing = true, test = true, date = true, email = true, items = true, refunds = true }

---@param read paytx.Reader
---@param key? string|integer
---@return string path such as `items[2].quantity`
local function path(read, key)
  local before = read.parent and path(read.parent, read.key) or ""
  if type(key) == "number" then
    return ("%s[%d]"):format(before, key)
  end
  ---@cast key string?
  if key and before ~= "" then
    return before .. "." .. key
  end
  return key or before
end

---Whether the field is there, and neither null nor empty text.
---@param key string|integer
---@return boolean
function Reader:has(key)
  local value = self.row[key]
  return value ~= nil and value ~= null and value ~= ""
end

---@param read paytx.Reader?
---@return paytx.Fact?
local function declared_fact(read)
  while read and not read.fact do
    read = read.parent
  end
  return read and read.fact
end

---@param read paytx.Reader
---@param code paytx.WarningCode
---@param message string
---@param key? string|integer
---@param fact? paytx.Fact
local function add_warning(read, code, message, key, fact)
  if key then
    message = path(read, key) .. " " .. message
  end
  read.warnings[#read.warnings + 1] = { code = code, message = message, affects = fact }
end

---@param read paytx.Reader
---@param key string|integer
---@param expected string
---@param usual? paytx.Fact what a value of this type may decide, unless the provider says otherwise
---@return nil
local function unreadable(read, key, expected, usual)
  if read:has(key) then
    local message = ("is %s, which is not %s"):format(quote.value(read.row[key]), expected)
    -- A term that rests on a text finds it absent, so a text is in no doubt of its own.
    add_warning(read, "unreadable_field", message, key, usual ~= "nothing" and declared_fact(read) or usual)
  end
  return nil
end

---@param code paytx.WarningCode
---@param message string
---@param key? string|integer the field that it is about, whose path then starts the message
function Reader:warn(code, message, key)
  add_warning(self, code, message, key, code == "unreadable_field" and declared_fact(self) or nil)
end

---Notes that a field is not what it should be, unless it is absent.
---@param key string|integer
---@param expected string such as "a time"
---@return nil
function Reader:unreadable(key, expected)
  return unreadable(self, key, expected)
end

---A reader of the same object, for the fields on which only this fact rests. With "nothing", no answer does.
---@param fact paytx.Fact
---@return paytx.Reader
function Reader:affecting(fact)
  if not FACTS[fact] then
    local known = '"nothing", "test", "date", "email", "items" or "refunds"'
    error(("read:affecting: expected %s, not %s"):format(known, quote.value(fact)), 2)
  end
  return setmetatable({ row = self.row, warnings = self.warnings, parent = self, fact = fact }, Reader)
end

---@param key string|integer
---@return string?
function Reader:text(key)
  local value = self.row[key]
  if value == nil or value == null or value == "" then
    return nil
  elseif type(value) == "string" then
    return value
  end
  return unreadable(self, key, "text", "nothing")
end

---Text that may arrive as a whole number: an id, a postal code, a phone number.
---@param key string|integer
---@return string?
function Reader:id(key)
  local value = self.row[key]
  if value == nil or value == null or value == "" then
    return nil
  elseif type(value) == "string" then
    return value
  end
  local figures = type(value) == "number" and digits.of(value)
  if figures then
    return figures
  end
  return unreadable(self, key, "text or a whole number", "nothing")
end

---The end of a card's number, with the leading zeros that it lost as a number.
---@param key string|integer
---@return string?
function Reader:last4(key)
  local last4 = self:id(key)
  if not last4 then
    return nil
  elseif #last4 > 4 or not last4:find("^%d+$") then
    -- The value is not quoted, as it may be the whole number.
    add_warning(self, "unreadable_field", "is not four digits", key, "nothing")
    return nil
  end
  return #last4 == 4 and last4 or ("000" .. last4):sub(-4)
end

---@param key string|integer
---@return boolean?
function Reader:boolean(key)
  local value = self.row[key]
  local boolean = BOOLEANS[value]
  if boolean ~= nil or value == nil then
    return boolean
  end
  return unreadable(self, key, "true or false", "payment")
end

---@param key string|integer
---@return integer?
function Reader:integer(key)
  local value = self.row[key]
  if value == nil or value == null then
    return nil
  elseif type(value) == "string" and #value <= 15 and value:find("^%d+$") then
    return tonumber(value) --[[@as integer]]
  end
  local count, loss = decimal.count(value, 0)
  if count and loss ~= "rounded" then
    return count
  end
  return unreadable(self, key, "a whole number below 2^53", "payment")
end

---An amount that is in minor units already. A fraction is unreadable, as it suggests that the unit is another.
Reader.minor_units = Reader.integer

---An amount in major units, as minor units.
---@param key string|integer
---@param ... string? the currency, from `currency`; when it is nil the scale is unknown, and so is the amount
---@return integer?
function Reader:major_units(key, ...)
  local value, currency = self.row[key], ...
  if not currency and select("#", ...) == 0 then
    error("read:major_units: pass the currency after the key", 2)
  elseif value == nil or not currency then
    return nil
  end
  local count, loss = decimal.count(value, currencies.decimals_of(currency))
  if not count then
    return unreadable(self, key, "an exact amount such as 1,234.56", "payment")
  elseif loss == "rounded" then
    self:warn("amount_rounded", ("is %s, which has more decimals than %s"):format(quote.value(value), currency), key)
  end
  return count
end

---A code in upper case. An absent one is USD, with `currency_assumed`.
---@param key string|integer
---@return string?
function Reader:currency(key)
  local code = currencies.code(self.row[key])
  if not code and self:has(key) then
    return unreadable(self, key, "a currency code, so no amount can be read", "payment")
  elseif not code then
    self:warn("currency_assumed", "is not given, so USD was taken", key)
    return "USD"
  elseif not currencies.decimals[code] then
    self:warn("unknown_currency", "is " .. code .. ", which ISO 4217 gives no minor unit; two decimals were taken", key)
  end
  return code
end

---@param key string|integer
---@param zone? string an IANA name, `UTC` or an offset; without it, a time with no offset is unreadable
---@return string? utc such as `2025-03-14T19:17:38Z`
---@return integer? unix
function Reader:time(key, zone)
  local value, rules = self.row[key], nil
  if zone then
    rules = time.zone(zone)
    if not rules then
      error("read:time: unknown time zone " .. quote.value(zone), 2)
    end
  end
  if value == nil or value == null then
    return nil
  elseif type(value) == "string" then
    local unix, canonical = time.parse(value, rules)
    if canonical then
      return value:sub(1, 19) .. "Z", unix
    elseif unix then
      return time.format(unix), unix
    end
  end
  return unreadable(self, key, "a time", "date")
end

---A time that is given in seconds since 1970.
---@param key string|integer
---@return string? utc such as `2025-03-14T19:17:38Z`
---@return integer? unix
function Reader:unix_time(key)
  local unix = time.parse_unix(self.row[key])
  if unix then
    return time.format(unix), unix
  end
  return unreadable(self, key, "a time in seconds", "date")
end

---Any value with its keys as sent, less the nulls and metatables.
---@param key string|integer
---@return any
function Reader:data(key)
  local value = self.row[key]
  if type(value) == "table" then
    return plain(value)
  elseif self:has(key) then
    return value
  end
  return nil
end

---A reader of a table that the provider made itself, which warns into the same record.
---@param row table
---@param key? string|integer its name in warnings
---@return paytx.Reader
function Reader:over(row, key)
  return setmetatable({ row = row, warnings = self.warnings, parent = self, key = key }, Reader)
end

---A reader of a nested object. Without one, a reader whose every field is absent.
---@param key string|integer
---@return paytx.Reader
function Reader:object(key)
  local value = self.row[key]
  if value == nil or value == null then
    value = NOTHING
  elseif type(value) ~= "table" or value[1] ~= nil then
    self:unreadable(key, "an object")
    value = NOTHING
  end
  return setmetatable({ row = value, warnings = self.warnings, parent = self, key = key }, Reader)
end

---Reads each member of a list, and leaves out those that give nil.
---@generic T
---@param key string|integer
---@param read_member fun(list: paytx.Reader, index: integer, ...): T? such as `read.text`
---@param ... any passed on to `read_member`
---@return T[]?
function Reader:list(key, read_member, ...)
  local value = self.row[key]
  if value == nil then
    return nil
  elseif type(value) ~= "table" or (value[1] == nil and next(value) ~= nil) then
    return self:unreadable(key, "a list")
  end
  local list, members = self:over(value, key), {}
  for index = 1, #value do
    members[#members + 1] = read_member(list, index, ...)
  end
  return json.list(members)
end

---@class paytx.record.reader
local reader = {}

---@param row table
---@param warnings paytx.Warning[] where it notes what it cannot read
---@return paytx.Reader
function reader.new(row, warnings)
  return setmetatable({ row = row, warnings = warnings }, Reader)
end

return reader
