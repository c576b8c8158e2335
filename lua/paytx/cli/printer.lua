-- Shows the rows of a run as they arrive, with their warnings.
local core = require("paytx.core")
local formats = require("paytx.cli.formats")

---@class paytx.cli.printer
local printer = {}

-- Only this many warnings of one code are printed, since one like currency_assumed comes with every row.
local WARNINGS_SHOWN = 5
-- A table may hold its first rows back for this many seconds.
local HOLD_SECONDS = 0.5

---@class paytx.cli.Warned
---@field code string
---@field messages table<string, boolean>
---@field shown integer
---@field unshown integer

---@class paytx.cli.Printer
---@field style paytx.cli.FormatOptions
---@field rows integer how many were printed
---@field private console paytx.cli.Console
---@field private format paytx.cli.Format
---@field private warned paytx.cli.Warned[] in the order of their first use
---@field private warned_by_code table<string, paytx.cli.Warned>
---@field private first_row_at? number
local Printer = {}
Printer.__index = Printer

---@param console paytx.cli.Console
---@param layout paytx.cli.Layout
---@param style paytx.cli.FormatOptions
---@return paytx.cli.Printer
function printer.new(console, layout, style)
  local self = { console = console, format = formats.new(layout, style), style = style, rows = 0 }
  self.warned, self.warned_by_code = {}, {}
  return setmetatable(self, Printer)
end

---@private
---@param row { account: string, id: string, warnings: paytx.Warning[] }
---@param warning paytx.Warning
function Printer:warn(row, warning)
  local warned = self.warned_by_code[warning.code]
  if not warned then
    warned = { code = warning.code, messages = {}, shown = 0, unshown = 0 }
    self.warned[#self.warned + 1], self.warned_by_code[warning.code] = warned, warned
  end
  if warned.shown == WARNINGS_SHOWN or warned.messages[warning.message] then
    warned.unshown = warned.unshown + 1
    return
  end
  warned.shown, warned.messages[warning.message] = warned.shown + 1, true
  local subject = (self.style.has_accounts and row.account .. " " or "") .. (row.id or "a row")
  self.console:say(("%s: warning: %s (%s)"):format(subject, warning.message, warning.code), "yellow")
end

---@param row { account: string, id: string, warnings: paytx.Warning[] }
function Printer:row_without_warnings(row)
  self.rows, self.first_row_at = self.rows + 1, self.first_row_at or core.now()
  self.console:print_soon(self.format.row(row))
end

---@param row { account: string, id: string, warnings: paytx.Warning[] }
function Printer:row(row)
  self:row_without_warnings(row)
  for _, warning in ipairs(row.warnings) do
    self:warn(row, warning)
  end
end

---Prints the rows that a table has held back for long enough.
function Printer:tick()
  local has_waited = self.first_row_at and core.now() - self.first_row_at >= HOLD_SECONDS
  if has_waited and self.format.release then
    self.console:print(self.format.release())
  end
end

---Ends the results, so that they are well formed whatever is missing from them.
function Printer:close()
  self.console:print(self.format.finish())
  if self.console.out.failure then
    return
  end
  for _, warned in ipairs(self.warned) do
    if warned.unshown > 0 then
      self.console:warn(("%d more like that (%s)"):format(warned.unshown, warned.code))
    end
  end
end

return printer
