-- The status line of a run: a bar, the count, the rate and the time left.
local core = require("paytx.core")

---@class paytx.cli.progress
local progress = {}

local BAR_WIDTH = 20
-- A wait of fewer seconds is not worth a mention.
local NOTABLE_WAIT = 2

---@param seconds number
---@return string
local function clock(seconds)
  seconds = math.ceil(seconds)
  local hours, minutes = math.floor(seconds / 3600), math.floor(seconds / 60) % 60
  if hours > 0 then
    return ("%d:%02d:%02d"):format(hours, minutes, seconds % 60)
  end
  return ("%d:%02d"):format(minutes, seconds % 60)
end

---@param done integer
---@param total integer? a listing does not know it
---@param elapsed number seconds
---@param pause number? seconds until the provider is asked again
---@return string
function progress.line(done, total, elapsed, pause)
  local parts = { ("%d fetched"):format(done) }
  if total then
    local filled = math.floor(BAR_WIDTH * done / math.max(total, 1))
    parts[1] = ("[%s%s] %d/%d"):format(("#"):rep(filled), ("."):rep(BAR_WIDTH - filled), done, total)
  end
  if done > 0 and elapsed > 0 then
    local rate = done / elapsed
    parts[2] = (rate < 10 and "%.1f/s" or "%.0f/s"):format(rate)
    parts[3] = total and clock((total - done) / rate) .. " left" or clock(elapsed) .. " so far"
  end
  if pause and pause > 0 then
    parts[#parts + 1] = "waiting " .. clock(pause)
  end
  return table.concat(parts, "  ")
end

---@class paytx.cli.Progress
---@field done integer how many rows or look-ups have succeeded or failed
---@field private console paytx.cli.Console
---@field private total? integer
---@field private started number
---@field private paused_until? number
local Progress = {}
Progress.__index = Progress

---@param console paytx.cli.Console
---@param total integer? how many there will be, at most
---@return paytx.cli.Progress
function progress.new(console, total)
  return setmetatable({ console = console, total = total, done = 0, started = core.now() }, Progress)
end

---@param event { type: string, seconds: number? } as `on_event` gets it
function Progress:notice(event)
  local is_pause = event.type == "wait" or event.type == "retry"
  if not is_pause or (event.seconds or 0) < NOTABLE_WAIT then
    return
  end
  local now = core.now()
  local ends = now + event.seconds
  if self.paused_until and self.paused_until > now then
    ends = math.min(ends, self.paused_until)
  end
  self.paused_until = ends
end

function Progress:tick()
  -- One look-up shows no progress unless it has had to wait.
  if self.total == 1 and not self.paused_until then
    return
  end
  local now = core.now()
  local pause = self.paused_until and self.paused_until - now
  self.console:set_status(progress.line(self.done, self.total, now - self.started, pause))
end

return progress
