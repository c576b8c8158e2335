-- The cursor that `client:list` and `client:ledger` return: the pager's rows that pass, counted against the limit.
local Pager = require("paytx.listing.pager")
local check = require("paytx.check")
local host = require("paytx.hosts")

---@class paytx.listing
local listing = {}

---@class paytx.Cursor
---@field next fun(self: paytx.Cursor): paytx.Transaction?, string?, paytx.Error?
---@field shortfall? integer how many rows the server counted and never gave, once the listing has reached its end
---@overload fun(): paytx.Transaction?

---A source of pages, and the steps between them and the caller.
---@class paytx.listing.Plan: paytx.listing.Source
---@field passes fun(record: any): boolean whether the caller gets it
---@field start? fun(): paytx.Error? runs before the first page
---@field next_rows? fun(pager: paytx.Pager, wanted: number): any[]?, paytx.Error? in place of `pager:next_page`
---@field complete? fun(record: any): paytx.Error? runs on each one that passes
---@field fields? table what else the cursor shows

---@class paytx.listing.Reading
---@field plan paytx.listing.Plan
---@field pager? paytx.Pager once the plan has started
---@field left number how many more records the limit allows
---@field records any[]
---@field index integer of the last of `records` that was looked at
---@field has_ended? boolean nothing follows `records`
---@field failure? paytx.Error set if the listing ended with an error
---@field is_busy? boolean

---@param reading paytx.listing.Reading
---@param records any[]? nil at the end
---@param err paytx.Error? which may come with the records before it
local function take(reading, records, err)
  reading.records, reading.index = records or {}, 0
  reading.has_ended, reading.failure = err ~= nil or records == nil, err
end

---@param reading paytx.listing.Reading
---@return any record nil at the end, or with `reading.failure`
local function next_passing(reading)
  local plan = reading.plan
  while reading.left > 0 do
    local record = reading.records[reading.index + 1]
    if record then
      reading.index = reading.index + 1
      if plan.passes(record) then
        return record
      end
    elseif reading.has_ended then
      return nil
    else
      take(reading, (plan.next_rows or Pager.next_page)(assert(reading.pager), reading.left))
    end
  end
  reading.failure = nil -- What lies beyond the limit was not asked for.
end

---@param reading paytx.listing.Reading
---@return any record nil at the end, or with `reading.failure`
local function next_record(reading)
  local plan = reading.plan
  if not reading.pager then
    reading.failure = reading.failure or (plan.start and plan.start())
    if reading.failure then
      return nil
    end
    reading.pager = Pager.new(plan)
  end
  local record = next_passing(reading)
  local err = record and plan.complete and plan.complete(record)
  if err then
    record = nil
    take(reading, nil, err)
  elseif record then
    reading.left = reading.left - 1
  end
  if not record or reading.left == 0 then
    reading.pager:abandon()
  end
  return record
end

---Refuses a second read while one is unfinished, as after Ctrl-C or in another coroutine: its page would be lost.
---@param reading paytx.listing.Reading
---@return any, string?, paytx.Error?
local function read_alone(reading)
  if reading.is_busy then
    error("cursor:next: an earlier read of this cursor has not returned; list again", 0)
  end
  reading.is_busy = true
  local record = next_record(reading)
  reading.is_busy = false
  if not record and reading.failure then
    return nil, reading.failure.message, reading.failure
  end
  return record
end

---Nothing is sent until the cursor is read.
---@param caller string
---@param plan paytx.listing.Plan
---@return any cursor
function listing.open(caller, plan)
  local reading = { plan = plan, left = plan.filter.limit or math.huge, records = {}, index = 0 }
  local function read()
    return host.call("cursor:next", read_alone, reading)
  end
  local function refuse_as_list()
    check.refuse(caller, ("a cursor is not a list; write `for row in %s(filter) do`"):format(caller))
  end

  -- `ipairs` and `#` must not find a cursor empty. In LuaJIT they ignore a table's metatable, so it gets a userdata.
  local cursor = newproxy and newproxy(true) or setmetatable({}, {})
  local metatable = getmetatable(cursor)
  metatable.__len = refuse_as_list

  function metatable.__index(_, key)
    if key == "next" then
      return read
    elseif key == "shortfall" then
      local has_read_all = reading.has_ended and not reading.failure and reading.left > 0
      return has_read_all and reading.pager:shortfall() or nil
    elseif type(key) == "number" then
      refuse_as_list()
    end
    return plan.fields and plan.fields[key]
  end

  -- In a `for` loop a failure raises, so that it never looks like the end.
  function metatable.__call()
    local record, message = read()
    if message then
      error(message, 0)
    end
    return record
  end

  return cursor
end

return listing
