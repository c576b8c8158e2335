-- Writes the cells and lines of a CSV file: RFC 4180 in UTF-8, in which no cell is a formula.
local money = require("paytx.money")
local text = require("paytx.text")

---@class paytx.cli.sheet
local sheet = {}

local BYTE_ORDER_MARK = "\239\187\191"

---@class paytx.cli.Sheet
---@field private options { out: paytx.cli.Stream, bom: boolean?, decimal_comma: boolean? }
local Sheet = {}
Sheet.__index = Sheet

---@param options { out: paytx.cli.Stream, bom: boolean?, decimal_comma: boolean? }
---@return paytx.cli.Sheet
function sheet.new(options)
  return setmetatable({ options = options }, Sheet)
end

---Semicolons and tabs are quoted too, as some spreadsheets would start a new cell there.
---@param value string|number|boolean|nil
---@return string cell
function Sheet:text(value)
  if value == nil then
    return ""
  end
  local cell = tostring(value)
  if cell:find("^%s*[=+@-]") or cell:find("^[\t\r]") then
    cell = "'" .. cell
  end
  if self.options.out.terminal then
    cell = text.visible(cell)
  end
  if cell:find('[",;\t\r\n]') then
    return '"' .. cell:gsub('"', '""') .. '"'
  end
  return cell
end

---@param minor integer?
---@param currency string?
---@return string cell
function Sheet:money(minor, currency)
  if not minor or not currency then
    return ""
  end
  local cell = money.format(minor, currency)
  if self.options.decimal_comma then
    return (cell:gsub("%.", ","))
  end
  return cell
end

---@param cells string[] each from `text` or `money`
---@return string
function Sheet:line(cells)
  return table.concat(cells, self.options.decimal_comma and ";" or ",") .. "\r\n"
end

---@param names string[]
---@return string line the first of the file
function Sheet:header(names)
  return (self.options.bom and BYTE_ORDER_MARK or "") .. self:line(names)
end

return sheet
