-- Results, messages and a status line, which share a screen without running into each other.
local exit = require("paytx.cli.exit")
local stream = require("paytx.cli.stream")
local text = require("paytx.text")

---@class paytx.cli.console
local console = {}

-- A terminal echoes Ctrl-C as ^C after the status line. If that wrapped, the line could not be removed.
local ECHO_WIDTH = 2

---@class paytx.cli.Console
---@field out paytx.cli.Stream
---@field err paytx.cli.Stream
---@field private status string what the last line of the terminal shows
---@field private drawn integer where on that line the cursor is, which is past any longer status before it
local Console = {}
Console.__index = Console

---@return paytx.cli.Console
function console.new()
  return setmetatable({ out = stream.open(1), err = stream.open(2), status = "", drawn = 0 }, Console)
end

---The program at the other end of a pipe, such as jq or less, writes to the same screen whenever it likes.
---@return boolean
function Console:has_status()
  return self.err.terminal and not self.out.piped
end

---Replaces the status line. It uses no escape sequences, so any terminal will do.
---@param line string empty to remove it
function Console:set_status(line)
  if not self:has_status() or line == self.status then
    return
  end
  local room = math.max(1, self.err.columns - 1 - ECHO_WIDTH)
  if line == "" then
    self.err:write("\r" .. (" "):rep(self.drawn + ECHO_WIDTH) .. "\r")
    self.drawn = 0
  else
    self.drawn = math.min(math.max(self.drawn, #line), room)
    self.err:write("\r" .. text.pad(text.truncate(line, room), self.drawn))
  end
  self.status = line
end

---@private
---@param target paytx.cli.Stream
---@param bytes string
function Console:write_above_status(target, bytes)
  if not target.terminal or bytes == "" then
    return target:write(bytes)
  end
  local status = self.status
  self:set_status("")
  target:write(bytes)
  self:set_status(status)
end

---@param bytes string whole lines of results, already harmless
function Console:print(bytes)
  self:write_above_status(self.out, bytes)
end

---@param message string
---@param style paytx.cli.Style?
function Console:say(message, style)
  local folded = self.err:fold(text.strip(message), #"paytx: ", 2)
  self:write_above_status(self.err, self.err:paint("paytx:", style) .. " " .. folded .. "\n")
end

---@param message string
function Console:warn(message)
  self:say("warning: " .. message, "yellow")
end

---Says why the results could not be written, unless their reader closed the pipe.
---@return integer? status nil when all was written
function Console:check_output()
  local failure = self.out.failure
  if not failure then
    return nil
  elseif failure.code == "EPIPE" then
    return exit.CLOSED_PIPE
  end
  self:say(("cannot write the results: %s; the output is incomplete"):format(failure.message), "red")
  return exit.FAILED
end

return console
