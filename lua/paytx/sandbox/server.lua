-- Carries requests and replies over loopback TCP, on the current luv loop.
local http = require("paytx.sandbox.http")

---@class paytx.sandbox.server
local server = {}

local ADDRESS = "127.0.0.1"
local BACKLOG = 1024
local MAX_BUFFER = http.MAX_HEAD + http.MAX_BODY

---@alias paytx.sandbox.Answer fun(request: paytx.sandbox.Request, now: number): paytx.sandbox.Reply

---@class paytx.sandbox.Server
---@field port integer
---@field close fun() drops every connection

---One request at a time: the next is not parsed until the reply to the last has gone out.
---@class paytx.sandbox.Connection
---@field uv table
---@field answer paytx.sandbox.Answer
---@field open table<any, true> the connections and handles that the server has yet to close
---@field socket any luv's
---@field timer? any luv's
---@field buffer string
---@field busy? boolean
---@field ended? boolean the client will send no more
local Connection = {}
Connection.__index = Connection

function Connection:close()
  if self.open[self] then
    self.open[self] = nil
    self.socket:close()
    if self.timer then
      self.timer:close()
    end
  end
end

---@param reply paytx.sandbox.Reply
---@param request? paytx.sandbox.Request
function Connection:send(reply, request)
  if reply.sent == "nothing" then
    return self:close()
  end
  local stays_open = request ~= nil and request.keep_alive and not reply.sent
  local queued = self.socket:write(http.render(reply, request), function(failure)
    if failure or not stays_open then
      return self:close()
    end
    self.busy = false
    self:advance()
  end)
  if not queued then
    self:close()
  end
end

---@param request paytx.sandbox.Request
function Connection:respond(request)
  local answered, reply = pcall(self.answer, request, self.uv.hrtime() / 1e9)
  if not answered then
    reply = http.text(500, "the sandbox failed: " .. tostring(reply))
  end
  if (reply.delay or 0) == 0 then
    return self:send(reply, request)
  end
  -- The loop's clock stands where the request arrived, so the time spent on answers is part of the delay.
  self.timer = self.timer or self.uv.new_timer()
  self.timer:start(math.ceil(reply.delay * 1000), 0, function()
    self:send(reply, request)
  end)
end

function Connection:advance()
  if self.busy or not self.open[self] then
    return
  end
  local request, length, refusal = http.parse(self.buffer)
  if request then
    self.busy, self.buffer = true, self.buffer:sub(length + 1)
    self:respond(request)
  elseif refusal then
    self.busy = true
    self:send(http.text(refusal, http.REASONS[refusal]))
  elseif self.ended then
    self:close()
  end
end

---@param failure? string
---@param bytes? string nil at the end of the stream
function Connection:receive(failure, bytes)
  if failure or (self.busy and #self.buffer > MAX_BUFFER) then
    return self:close()
  end
  self.buffer, self.ended = self.buffer .. (bytes or ""), not bytes
  self:advance()
end

---@param port integer 0 for any free one
---@param answer paytx.sandbox.Answer
---@return paytx.sandbox.Server? server
---@return string? message
function server.listen(port, answer)
  local uv = require("luv") -- It is required late, since loading luv opens its loop.
  local listener, open = uv.new_tcp(), {}
  local function accept()
    local socket = uv.new_tcp()
    if not listener:accept(socket) then
      return socket:close()
    end
    local connection = setmetatable({ uv = uv, answer = answer, open = open, socket = socket, buffer = "" }, Connection)
    open[connection] = true
    socket:nodelay(true)
    socket:read_start(function(failure, bytes)
      connection:receive(failure, bytes)
    end)
  end
  local listening, message, code = listener:bind(ADDRESS, port)
  if listening then
    listening, message, code = listener:listen(BACKLOG, accept)
  end
  if not listening then
    listener:close()
    local cause = code == "EADDRINUSE" and "the port is in use; choose another" or message
    return nil, ("cannot listen on %s:%d: %s"):format(ADDRESS, port, cause)
  end
  -- libuv writes without MSG_NOSIGNAL, so a client that hung up would otherwise kill the process.
  local sigpipe = uv.new_signal()
  sigpipe:start("sigpipe", function() end)
  open[listener], open[sigpipe] = true, true
  local function close()
    for member in pairs(open) do
      member:close()
      open[member] = nil
    end
  end
  return { port = listener:getsockname().port, close = close }
end

return server
