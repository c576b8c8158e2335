-- Results, messages and a status line, which share a screen without running into each other.
local stream = require("paytx.cli.stream")
local text = require("paytx.text")

---@class paytx.cli.console
local console = {}

-- A terminal echoes Ctrl-C as ^C after the status line. If that wrapped, the line could not be removed.
local ECHO_WIDTH = 2
local MOST_HELD = 64

---@class paytx.cli.Console
---@field out paytx.cli.Stream
---@field err paytx.cli.Stream
---@field private held string[] rows that are yet to be written
---@field private status string what the last line of the terminal shows
---@field private drawn integer where on that line the cursor is, which is past any longer status before it
local Console = {}
Console.__index = Console

---@return paytx.cli.Console
function console.new()
  return setmetatable({ out = stream.open(1), err = stream.open(2), held = {}, status = "", drawn = 0 }, Console)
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

---Writes the rows that `print_soon` held back.
function Console:flush()
  if self.held[1] then
    self.out:write(table.concat(self.held))
    self.held = {}
  end
end

---@private
---@param target paytx.cli.Stream
---@param bytes string
function Console:write_above_status(target, bytes)
  self:flush()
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

---Prints like `print`, but a file or a pipe gets several rows in one write.
---@param bytes string
function Console:print_soon(bytes)
  if self.out.terminal then
    return self:print(bytes)
  end
  self.held[#self.held + 1] = bytes
  if #self.held == MOST_HELD then
    self:flush()
  end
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
  if failure and failure.message then
    self:say(("cannot write the results: %s; the output is incomplete"):format(failure.message), "red")
  end
  return failure and failure.status
end

return console
