-- Random JSON texts, all valid, and with only such numbers as lua-cjson reads exactly as we do.
local documents = {}

local SPACES = { "", "", "", " ", "\n", "\t", "\r\n  " }
local PIECES =
  { "a", "Z", " ", "\127", "0123456789abcdef", "é", "€", "😀", '\\"', "\\\\", "\\/", "\\n", "\\ud83d\\uDE00" }
local COMMON_KEYS = { '"id"', '"\\u0069d"', '"amount"', '""', '"prénom"', '"a_key_that_is_longer_than_most_keys"' }

local function repeated(count, make, separator)
  local parts = {}
  for i = 1, count do
    parts[i] = make()
  end
  return table.concat(parts, separator)
end

local function digits(random, most)
  return repeated(random:integer(1, most), function()
    return random:integer(0, 9)
  end)
end

local function quoted(random)
  local text = repeated(random:integer(0, 12), function()
    return random:integer(1, 8) == 1 and ("\\u%04x"):format(random:integer(0, 0xD7FF)) or random:pick(PIECES)
  end)
  return '"' .. text .. '"'
end

function documents.number(random)
  local whole = random:pick({ "0", tostring(random:integer(1, 9)), random:integer(1, 9) .. digits(random, 14) })
  local fraction = random:pick({ "", "." .. digits(random, 3), "." .. digits(random, 25) })
  local exponent = random:pick({ "", "", "e" .. random:integer(-30, 30), "E" .. random:integer(-345, 290) })
  return random:pick({ "", "-" }) .. whole .. fraction .. exponent
end

function documents.value(random, depth)
  local function spaced(text)
    return random:pick(SPACES) .. text .. random:pick(SPACES)
  end
  local function element()
    return documents.value(random, depth - 1)
  end
  local function member()
    return spaced(random:integer(1, 2) == 1 and random:pick(COMMON_KEYS) or quoted(random)) .. ":" .. element()
  end
  local kind = random:integer(1, depth > 0 and 7 or 3)
  if kind == 1 then
    return spaced(random:pick({ "true", "false", "null" }))
  elseif kind == 2 then
    return spaced(documents.number(random))
  elseif kind == 3 then
    return spaced(quoted(random))
  elseif kind <= 5 then
    return spaced("[" .. spaced(repeated(random:integer(0, 6), element, ",")) .. "]")
  end
  return spaced("{" .. spaced(repeated(random:integer(0, 6), member, ",")) .. "}")
end

return documents
