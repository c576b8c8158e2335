-- Standard output and standard error. Results, messages and a status line share a screen without running into each
-- other, and every failure to write is seen.
local core = require("paytx.core")
local exit = require("paytx.cli.exit")
local signals = require("paytx.cli.signals")
local text = require("paytx.text")
local uv = require("luv")

---@class paytx.cli.console
local console = {}

local STYLES = { bold = "1", dim = "2", red = "31", green = "32", yellow = "33" }

-- In seconds: how often a write that waits looks for a signal, and how long all writes may wait after one.
local GLANCE, PATIENCE = 0.05, 3
local gives_up_at ---@type number?

---@alias paytx.cli.Style "bold"|"dim"|"red"|"green"|"yellow"

---@class paytx.cli.Stream
---@field terminal boolean
---@field piped boolean another program reads it
---@field columns? integer the terminal's width
---@field failure? { status: integer, message: string? } the first write that failed; none follows it
---@field private descriptor integer
---@field private colored boolean
local Stream = {}
Stream.__index = Stream

---@param descriptor integer
---@return integer
local function terminal_width(descriptor)
  local tty, columns = uv.new_tty(descriptor, false), nil
  if tty then
    columns = tty:get_winsize()
    -- libuv has just made the descriptor non-blocking.
    tty:set_blocking(true)
    tty:close()
  end
  if not columns or columns == 0 then
    return 80
  end
  return columns
end

---@param descriptor integer
---@return paytx.cli.Stream
function console.stream(descriptor)
  local kind = uv.guess_handle(descriptor)
  local self = { descriptor = descriptor, terminal = kind == "tty", piped = kind == "pipe", colored = false }
  if self.terminal then
    self.columns = terminal_width(descriptor)
    self.colored = (os.getenv("NO_COLOR") or "") == "" and os.getenv("TERM") ~= "dumb"
  end
  return setmetatable(self, Stream)
end

---Waits for the reader, but not for long once a signal has come.
---@param bytes string
function Stream:write(bytes)
  local sent = 0
  while not self.failure and sent < #bytes do
    local total, message, cause = core.write(self.descriptor, bytes, sent, GLANCE)
    if cause == "closed" then
      self.failure = { status = exit.CLOSED_PIPE }
    elseif not total then
      self.failure = { status = exit.FAILED, message = tostring(message):lower() }
    elseif total < #bytes and signals.caught() then
      gives_up_at = gives_up_at or core.now() + PATIENCE
      if core.now() >= gives_up_at then
        self.failure = { status = assert(signals.caught()), message = "their reader has stopped" }
      end
    end
    sent = total or sent
  end
end

---@param line string
---@param style paytx.cli.Style?
---@return string
function Stream:paint(line, style)
  if not self.colored or not style then
    return line
  end
  return ("\27[%sm%s\27[0m"):format(STYLES[style], line)
end

---Breaks a sentence between its words, to fit a terminal. A file or a pipe gets it as one line.
---@param sentence string with no control characters
---@param before integer cells that the first line has already taken
---@param indent integer? of the other lines; by default, `before`
---@return string
function Stream:fold(sentence, before, indent)
  if not self.columns then
    return sentence
  end
  indent = indent or before
  return table.concat(text.wrap(sentence, self.columns - before, self.columns - indent), "\n" .. (" "):rep(indent))
end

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
  return setmetatable({ out = console.stream(1), err = console.stream(2), held = {}, status = "", drawn = 0 }, Console)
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
