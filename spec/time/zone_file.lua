-- Writes zone files for specs.
local zone_file = {}

local function bytes(number, size)
  local list = {}
  for index = size, 1, -1 do
    list[index] = string.char(number % 256)
    number = math.floor((number - number % 256) / 256)
  end
  return table.concat(list)
end

local function block(zone, version, time_size)
  local times, indexes, types = {}, {}, { bytes(zone.offsets[0], 4) .. "\0\0" }
  for index, unix in ipairs(zone.times) do
    times[index], indexes[index] = bytes(unix, time_size), string.char(index)
    types[index + 1] = bytes(zone.offsets[index], 4) .. "\0\0"
  end
  local leap_seconds = zone.leap_seconds or 0
  return table.concat({
    "TZif" .. version .. ("\0"):rep(15),
    bytes(#types, 4):rep(2) .. bytes(leap_seconds, 4) .. bytes(#times, 4) .. bytes(#types, 4) .. bytes(4, 4),
    table.concat(times) .. table.concat(indexes) .. table.concat(types) .. "ABC\0",
    (bytes(78796800, time_size) .. bytes(1, 4)):rep(leap_seconds),
    ("\0\0"):rep(#types),
  })
end

-- A zone has `times`, `offsets` (from 0), and perhaps `footer` and `leap_seconds`.
function zone_file.write(zone, version)
  if version == 1 then
    return block(zone, "\0", 4)
  end
  local mark = tostring(version or 2)
  local unused = block({ times = { 5 }, offsets = { [0] = 7, 11 } }, mark, 4)
  return unused .. block(zone, mark, 8) .. "\n" .. (zone.footer or "") .. "\n"
end

return zone_file
