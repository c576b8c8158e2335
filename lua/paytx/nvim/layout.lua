-- Turns a page's rows into a buffer's lines and highlights. 'linebreak' would break an amount at its decimal point.
local text = require("paytx.text")

---@class paytx.nvim.layout
local layout = {}

---@class paytx.nvim.Page
---@field rows { label: string, value: string, group: string? }[] harmless text; a label is padded, or empty
---@field syntax? string the page is source of this kind, whose lines must stay whole

---@alias paytx.nvim.Mark { row: integer, from: integer, to: integer, group: string } rows and bytes count from 0

---@param page paytx.nvim.Page
---@param width integer? cells; a longer value is broken between its words, and goes on below its own start
---@return string[] lines
---@return paytx.nvim.Mark[] marks
function layout.of(page, width)
  local lines, marks = {}, {}
  for _, row in ipairs(page.rows) do
    local margin, pieces = #row.label, { row.value }
    if width and not page.syntax then
      pieces = text.wrap(row.value, width - margin)
    end
    if margin > 0 then
      marks[#marks + 1] = { row = #lines, from = 0, to = margin, group = "PaytxLabel" }
    end
    for index, piece in ipairs(pieces) do
      if row.group then
        marks[#marks + 1] = { row = #lines, from = margin, to = margin + #piece, group = row.group }
      end
      lines[#lines + 1] = (index == 1 and row.label or (" "):rep(margin)) .. piece
    end
  end
  return lines, marks
end

return layout
