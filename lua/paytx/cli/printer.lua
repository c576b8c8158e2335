-- Everything that a run shows: its rows, their warnings, the progress and the totals.
local uv = require("luv")

local report = {}

-- Of each code. A warning like currency_assumed comes with every row of an account.
local WARNINGS_SHOWN = 5
-- How long a table may hold rows back, and how long a wait must be to be worth a mention.
local HOLD_SECONDS, NOTABLE_WAIT = 0.5, 2

---@class paytx.cli.Warned
---@field code string
---@field messages table<string, boolean>
---@field shown integer
---@field unshown integer

---@class paytx.cli.Report
---@field console paytx.cli.Console
---@field rows integer how many were printed
---@field done integer how many look-ups have ended, well or not
---@field private format paytx.cli.Format
---@field private total? integer
---@field private totals? paytx.cli.Totals
---@field private warned paytx.cli.Warned[] in order, and by code
---@field private started number
---@field private first_row_at? number
---@field private paused_until number
local Report = {}
Report.__index = Report

---@return number seconds
local function now()
  return uv.hrtime() / 1e9
end

---@param console paytx.cli.Console
---@param arguments { command: string, format: string?, raw: boolean? }
---@param total integer? how many rows there will be, at most
---@return paytx.cli.Report
function report.new(console, arguments, total)
  local name = arguments.format or (console.out.terminal and "table" or "jsonl")
  local single = arguments.command == "get" and total == 1
  name = name == "table" and (arguments.raw or single) and "card" or name
  return setmetatable({
    console = console,
    format = require("paytx.cli.formats." .. name)({ out = console.out, raw = arguments.raw }),
    total = total,
    totals = console.err.terminal and not single and require("paytx.cli.totals").new() or nil,
    rows = 0,
    done = 0,
    warned = {},
    started = now(),
    paused_until = 0,
  }, Report)
end

---@private
---@param id string
---@param warning { code: string, message: string }
function Report:warn(id, warning)
  local warned = self.warned[warning.code]
  if not warned then
    warned = { code = warning.code, messages = {}, shown = 0, unshown = 0 }
    self.warned[#self.warned + 1], self.warned[warning.code] = warned, warned
  end
  if warned.shown == WARNINGS_SHOWN or warned.messages[warning.message] then
    warned.unshown = warned.unshown + 1
  else
    warned.shown, warned.messages[warning.message] = warned.shown + 1, true
    self.console:say(("%s: warning: %s (%s)"):format(id, warning.message, warning.code), "yellow")
  end
end

---@param record paytx.Transaction
---@param repeated boolean? it was printed before, and so is in the totals already
function Report:row(record, repeated)
  self.rows, self.first_row_at = self.rows + 1, self.first_row_at or now()
  self.console:print(self.format.row(record))
  if repeated then
    return
  end
  for _, warning in ipairs(record.warnings) do
    self:warn(record.id, warning)
  end
  if self.totals then
    self.totals:add(record)
  end
end

---@param event { type: string, seconds: number? } as `on_event` gets it
function Report:notice(event)
  if event.seconds and event.seconds >= NOTABLE_WAIT and (event.type == "wait" or event.type == "retry") then
    local ends = now() + event.seconds
    self.paused_until = self.paused_until > now() and math.min(self.paused_until, ends) or ends
  end
end

---Shows what time has changed.
function Report:tick()
  local time = now()
  if self.format.release and self.first_row_at and time - self.first_row_at >= HOLD_SECONDS then
    self.console:print(self.format.release())
  end
  if self.console.err.terminal and (self.total ~= 1 or self.paused_until > 0) then
    local progress = require("paytx.cli.progress")
    self.console:set_status(progress.line(self.done, self.total, time - self.started, self.paused_until - time))
  end
end

---Ends the results, so that they are well formed whatever is missing from them.
function Report:close()
  self.console:set_status("")
  self.console:print(self.format.finish())
end

---@param complete boolean
function Report:summarize(complete)
  for _, warned in ipairs(self.warned) do
    if warned.unshown > 0 then
      self.console:say(("warning: %d more like that (%s)"):format(warned.unshown, warned.code), "yellow")
    end
  end
  local lines, err = self.totals and self.totals:lines() or {}, self.console.err
  if #lines > 0 then
    local title = complete and "Totals" or "Totals of what was fetched"
    err:write("\n" .. err:paint(title, "bold") .. "\n" .. table.concat(lines, "\n") .. "\n")
  end
end

return report
