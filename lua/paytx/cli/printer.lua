-- Shows the rows of a run as they arrive, with their warnings and the progress.
local formats = require("paytx.cli.formats")
local options = require("paytx.cli.options")
local progress = require("paytx.cli.progress")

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

---@class paytx.cli.Printer: paytx.cli.Watcher
---@field format_name paytx.cli.FormatName
---@field progress paytx.cli.Progress
---@field rows integer how many were printed
---@field private console paytx.cli.Console
---@field private format paytx.cli.Format
---@field private has_accounts? boolean
---@field private warned paytx.cli.Warned[] in the order of their first use
---@field private warned_by_code table<string, paytx.cli.Warned>
---@field private first_row_at? number
local Printer = {}
Printer.__index = Printer

---@class paytx.cli.Expected
---@field total? integer how many rows there will be, at most
---@field is_one_id? boolean
---@field has_accounts? boolean the rows come from several accounts

---@param console paytx.cli.Console
---@param arguments table as argparse gives them
---@param layout paytx.cli.Layout
---@param expected paytx.cli.Expected
---@return paytx.cli.Printer
function printer.new(console, arguments, layout, expected)
  local name = options.format(console, arguments, "jsonl")
  local wants_whole_rows = not arguments.columns and (arguments.raw or expected.is_one_id)
  if name == "table" and layout.card and wants_whole_rows then
    name = "card"
  end
  local format = formats.new(name, layout, {
    out = console.out,
    columns = arguments.columns,
    raw = arguments.raw,
    bom = arguments.bom,
    decimal_comma = arguments.decimal_comma,
    has_accounts = expected.has_accounts,
  })
  return setmetatable({
    console = console,
    format = format,
    format_name = name,
    has_accounts = expected.has_accounts,
    progress = progress.new(console, expected.total),
    rows = 0,
    warned = {},
    warned_by_code = {},
  }, Printer)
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
  local subject = (self.has_accounts and row.account .. " " or "") .. (row.id or "a row")
  self.console:say(("%s: warning: %s (%s)"):format(subject, warning.message, warning.code), "yellow")
end

---@param row { account: string, id: string, warnings: paytx.Warning[] }
function Printer:row_without_warnings(row)
  self.rows, self.first_row_at = self.rows + 1, self.first_row_at or progress.now()
  self.console:print_soon(self.format.row(row))
end

---@param row { account: string, id: string, warnings: paytx.Warning[] }
function Printer:row(row)
  self:row_without_warnings(row)
  for _, warning in ipairs(row.warnings) do
    self:warn(row, warning)
  end
end

---@param event table
function Printer:notice(event)
  self.progress:notice(event)
end

function Printer:tick()
  local has_waited = self.first_row_at and progress.now() - self.first_row_at >= HOLD_SECONDS
  if has_waited and self.format.release then
    self.console:print(self.format.release())
  end
  self.progress:tick()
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
