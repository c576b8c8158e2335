-- Suggests the name that was probably meant.

---@class paytx.check.nearest
local nearest = {}

---@param a string
---@param b string
---@return integer edits insertions, deletions, replacements and swaps of neighbours that make one the other
local function distance(a, b)
  local edits = { [0] = {} }
  for j = 0, #b do
    edits[0][j] = j
  end
  for i = 1, #a do
    local row, above = { [0] = i }, edits[i - 1]
    for j = 1, #b do
      local replacement = a:byte(i) == b:byte(j) and 0 or 1
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + replacement)
      if i > 1 and j > 1 and a:sub(i - 1, i) == b:sub(j - 1, j):reverse() then
        row[j] = math.min(row[j], edits[i - 2][j - 2] + 1)
      end
    end
    edits[i] = row
  end
  return edits[#a][#b]
end

---@param name string
---@param names string[]
---@return string hint the nearest name, or all of them if none is near
function nearest.hint(name, names)
  local best, fewest = nil, math.max(2, #name / 2.5) + 0.5
  for _, candidate in ipairs(names) do
    local edits = distance(name:lower(), candidate)
    if edits < fewest then
      best, fewest = candidate, edits
    end
  end
  if best then
    return ('did you mean "%s"?'):format(best)
  end
  return "the choices are " .. table.concat(names, ", ")
end

return nearest
