-- Standard output or standard error. Every failure to write is seen.
local core = require("paytx.core")
local exit = require("paytx.cli.exit")
local signals = require("paytx.cli.signals")
local text = require("paytx.text")
local uv = require("luv")

---@class paytx.cli.stream
local stream = {}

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
function stream.open(descriptor)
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

return stream
