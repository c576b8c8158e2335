-- Reads a zone file: TZif, versions 1 to 4 (RFC 9636). LuaJIT has no string.unpack, so it works on bytes.
local posix_rule = require("paytx.time.posix_rule")

---@class paytx.time.tzif
local tzif = {}

---A zone's offsets, in seconds east of UTC.
---@class paytx.time.History
---@field times integer[] when the clocks changed, in order
---@field offsets table<integer, integer> the offset from each of those times on; at 0, the one before the first
---@field rule? paytx.time.Rule holds from the last of the times on

---One header, and the data that follows it. Each position counts from 1.
---@class paytx.time.Block
---@field time_size integer bytes
---@field changes integer
---@field types integer
---@field leap_seconds integer
---@field start integer where the data starts
---@field after integer where whatever follows starts

local HEADER_SIZE, TYPE_SIZE = 44, 6
local LEAST_OFFSET, MOST_OFFSET = -89999, 93599

---@param data string
---@param at integer
---@return integer
local function unsigned(data, at)
  local a, b, c, d = data:byte(at, at + 3)
  return ((a * 256 + b) * 256 + c) * 256 + d
end

---LuaJIT rounds a value past 2^53, which as a time is millions of years away.
---@param data string
---@param at integer
---@param size integer 4 or 8
---@return integer
local function signed(data, at, size)
  local high = unsigned(data, at)
  if high >= 0x80000000 then
    high = high - 0x100000000
  end
  return size == 4 and high or high * 0x100000000 + unsigned(data, at + 4)
end

---@param data string
---@param at integer
---@param time_size integer
---@return paytx.time.Block? block nil unless the whole of it is there
local function find_block(data, at, time_size)
  local start = at + HEADER_SIZE
  if start > #data + 1 or data:sub(at, at + 3) ~= "TZif" then
    return nil
  end
  local flags = unsigned(data, at + 20) + unsigned(data, at + 24)
  local leap_seconds, changes = unsigned(data, at + 28), unsigned(data, at + 32)
  local types, letters = unsigned(data, at + 36), unsigned(data, at + 40)
  local after = start + changes * (time_size + 1) + types * TYPE_SIZE + letters + leap_seconds * (time_size + 4) + flags
  if after > #data + 1 then
    return nil
  end
  return {
    time_size = time_size,
    changes = changes,
    types = types,
    leap_seconds = leap_seconds,
    start = start,
    after = after,
  }
end

---@param data string
---@param block paytx.time.Block
---@return paytx.time.History?
---@return string? problem
local function read_block(data, block)
  if block.leap_seconds > 0 then
    return nil, "it counts leap seconds, and Unix time does not"
  elseif block.types == 0 then
    return nil, "it has no offset"
  end
  local type_indexes = block.start + block.changes * block.time_size
  local type_offsets = {}
  for index = 0, block.types - 1 do
    local offset = signed(data, type_indexes + block.changes + index * TYPE_SIZE, 4)
    if offset < LEAST_OFFSET or offset > MOST_OFFSET then
      return nil, "an offset is out of range"
    end
    type_offsets[index] = offset
  end
  local times, offsets = {}, { [0] = type_offsets[0] }
  for index = 1, block.changes do
    times[index] = signed(data, block.start + (index - 1) * block.time_size, block.time_size)
    offsets[index] = type_offsets[data:byte(type_indexes + index - 1)]
    if not offsets[index] then
      return nil, "a change has no offset"
    elseif index > 1 and times[index] <= times[index - 1] then
      return nil, "its changes are out of order"
    end
  end
  return { times = times, offsets = offsets }
end

---@param data string
---@return paytx.time.History?
---@return string? problem
function tzif.parse(data)
  if data:sub(1, 4) ~= "TZif" then
    return nil, "it is not a TZif file"
  end
  local block = find_block(data, 1, 4)
  if block and data:byte(5) == 0 then
    return read_block(data, block)
  end
  -- From version 2 on, the first block is only for old readers. RFC 9636 keeps later versions readable this way.
  block = block and find_block(data, block.after, 8)
  if not block then
    return nil, "it is cut short"
  end
  local history, problem = read_block(data, block)
  local footer = data:match("^\n([^\n]*)\n", block.after)
  if not history or not footer then
    return nil, problem or "it is cut short"
  elseif footer ~= "" then
    history.rule = posix_rule.parse(footer)
    if not history.rule then
      return nil, "the rule at its end is not valid"
    end
  end
  return history
end

return tzif
