-- Splits a buffer's text into the words that could be ids.

---@class paytx.nvim.words
local words = {}

---@class paytx.nvim.Word
---@field text string
---@field last integer its last byte in the line
---@field is_figure boolean it is a date, a time or an amount

-- These stay whole, since each of their parts would pass for a short id.
local FIGURES = {
  "^%d%d%d%d%-%d%d%-%d%dT[%d:.+Z-]+", -- 2026-03-09T09:30:00Z
  "^%d%d?%d?%d?([/-])%d%d?%1%d%d?%d?%d?%f[^%w_-]", -- 2026-03-09, 03/09/26
  "^%d%d?:%d%d[%d:.]*", -- 09:30
  "^%d%d?%d?%.%d%d%d%.?%d?%d?%d?,%d%d%f[%D]", -- 1.250,00
  "^%d%d?%d?,%d%d%d,%d%d%d%f[%D][%d.]*", -- 1,250,000
  "^%d%d?%d?,%d%d%d%f[^%w_][%d.]*", -- 1,250.00
  "^%d%d?%d?%d?,%d%d%f[^%w_]", -- 19,99
  "^%d+%.%d[%d.]*", -- 80.50, 9.3.26
}

---@param line string
---@param first integer
---@return paytx.nvim.Word
local function word_at(line, first)
  -- A spreadsheet writes a long id as 2300000401.0, or ruins it as 2.3E+09, which stays whole so that it is refused.
  local _, last, text = line:find("^(%d%d%d%d+)%.0%f[^%w_]", first)
  if not last then
    _, last, text = line:find("^(%d+[.,]%d+[eE]%+%d+)", first)
  end
  if last then
    return { text = text, last = last, is_figure = false }
  end
  for _, figure in ipairs(FIGURES) do
    last = select(2, line:find(figure, first))
    if last then
      return { text = line:sub(first, last), last = last, is_figure = true }
    end
  end
  -- A dash at the end is punctuation, and so are Markdown's underscores.
  local run = line:match("^[A-Za-z0-9_-]*[A-Za-z0-9]", first)
  return { text = run, last = first + #run - 1, is_figure = false }
end

---@param line string
---@return paytx.nvim.Word[]
function words.of(line)
  local found = {}
  local first = line:find("[A-Za-z0-9]")
  while first do
    found[#found + 1] = word_at(line, first)
    first = line:find("[A-Za-z0-9]", found[#found].last + 1)
  end
  return found
end

return words
