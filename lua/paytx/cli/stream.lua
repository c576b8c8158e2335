-- Standard output or standard error: unbuffered, so that nothing written is lost and every failure is seen.
local text = require("paytx.text")
local uv = require("luv")

---@class paytx.cli.stream
local stream = {}

local STYLES = { bold = "1", dim = "2", red = "31", green = "32", yellow = "33" }

---@alias paytx.cli.Style "bold"|"dim"|"red"|"green"|"yellow"

---@class paytx.cli.Stream
---@field terminal boolean
---@field piped boolean another program reads it
---@field columns? integer the terminal's width
---@field failure? { code: string, message: string } the first write that failed; none follows it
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

---@param bytes string
function Stream:write(bytes)
  while bytes ~= "" and not self.failure do
    local written, message, code = uv.fs_write(self.descriptor, bytes, -1)
    if written then
      bytes = bytes:sub(written + 1)
    elseif code == "EAGAIN" then
      -- Whoever shares the descriptor made it non-blocking, and its reader is behind.
      uv.sleep(5)
    else
      self.failure = { code = code, message = message:gsub("^%u+: ", "") }
    end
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
