-- The object that `client:list` returns.
local check = require("paytx.check")

---@class paytx.listing.cursor
local cursor = {}

---@class paytx.Cursor
---@field next fun(self: paytx.Cursor): paytx.Transaction?, string?, paytx.Error?
---@field shortfall? integer how many rows the server counted and never gave, once the listing has reached its end
---@overload fun(): paytx.Transaction?

local function refuse_as_list()
  check.refuse("client:list", "a cursor is not a list; write `for txn in client:list(filter) do`")
end

---`ipairs` and `#` must not find a cursor empty. In LuaJIT they ignore a table's metatable, so it gets a userdata.
---@param next_record fun(): paytx.Transaction?, string?, paytx.Error?
---@param shortfall fun(): integer?
---@return paytx.Cursor
function cursor.new(next_record, shortfall)
  local object = newproxy and newproxy(true) or setmetatable({}, {})
  local metatable = getmetatable(object)
  metatable.__len = refuse_as_list

  function metatable.__index(_, key)
    if key == "next" then
      return next_record
    elseif key == "shortfall" then
      return shortfall()
    elseif type(key) == "number" then
      refuse_as_list()
    end
  end

  -- In a `for` loop a failure raises, so that it never looks like the end.
  function metatable.__call()
    local txn, message = next_record()
    if message then
      error(message, 0)
    end
    return txn
  end

  return object --[[@as paytx.Cursor]]
end

return cursor
