-- What the built-in providers share in reading errors and pages, where there is no record to hold a warning.
local decimal = require("paytx.money.decimal")
local json = require("paytx.json")
local time = require("paytx.time")

local wire = {}

local DAY = 86400

---@param value any
---@return boolean
function wire.is_list(value)
  return type(value) == "table" and (value[1] ~= nil or getmetatable(value) == json.array)
end

---@param value any
---@return boolean
function wire.is_object(value)
  return type(value) == "table" and value[1] == nil and getmetatable(value) ~= json.array
end

---The value at the end of a path; nil when it is null, or a step is missing.
---@param value any
---@param key? string|integer
---@param ... string|integer
---@return any
function wire.dig(value, key, ...)
  if key == nil then
    return value ~= json.null and value or nil
  elseif type(value) == "table" then
    return wire.dig(value[key], ...)
  end
  return nil
end

---Text or a whole number at the end of a path, as text.
---@param document any
---@param ... string|integer
---@return string?
function wire.text(document, ...)
  local value = wire.dig(document, ...)
  if type(value) == "number" then
    return decimal.digits(value)
  end
  return type(value) == "string" and value ~= "" and value or nil
end

---@param value any
---@param name string the field that should hold the rows
---@return table[]? rows
---@return paytx.Problem?
function wire.rows(value, name)
  if not wire.is_list(value) then
    return nil, { kind = "bad_reply", cause = ('the page has no list in "%s"'):format(name) }
  end
  for index, row in ipairs(value) do
    if not wire.is_object(row) then
      return nil, { kind = "bad_reply", cause = ("row %d of the page is not an object"):format(index) }
    end
  end
  return value
end

---@return nil
---@return paytx.Problem
function wire.no_transaction()
  return nil, { kind = "bad_reply", cause = "the reply holds no transaction" }
end

---@param unix integer
---@return string? date nil outside the years that have four digits
local function date_of(unix)
  return time.format(unix):match("^(%d%d%d%d%-%d%d%-%d%d)T")
end

---A filter's dates, a day wider at each end: the servers do not say in which time zone they read them.
---@param filter paytx.Filter
---@return string? first
---@return string? last
function wire.widened_dates(filter)
  return filter.from and date_of(filter.from - DAY), filter.to and date_of(filter.to + DAY)
end

---Cloudflare's refusal looks like the vendor's 403, but no credential would cure it.
---@param reply paytx.Reply
---@return paytx.Problem?
function wire.edge_block(reply)
  if reply.status == 403 and reply.body:find("error code: 1010", 1, true) then
    return {
      kind = "forbidden",
      cause = "Cloudflare blocked this client",
      code = "1010",
      advice = "the credentials are not at fault; ask the vendor to allow it, or call from another network",
    }
  end
end

---@param include string[]? the caller's
---@param default string
---@return string? parameter nil when the caller wants nothing included
function wire.include(include, default)
  if not include then
    return default
  end
  return include[1] and table.concat(include, ",")
end

return wire
