-- A loopback listener on the spec's own loop, and the rude things that can be done to its connections.
local uv = require("luv")

local sockets = {}

local Listener = {}
Listener.__index = Listener

-- luv raises on any use of a handle that has finished closing.
local closed = setmetatable({}, { __mode = "k" })

function sockets.is_open(socket)
  return not closed[socket]
end

function sockets.close(socket)
  if not closed[socket] then
    closed[socket] = true
    socket:close()
  end
end

function sockets.reset(socket)
  if not closed[socket] then
    closed[socket] = true
    assert(socket:close_reset())
  end
end

-- Writes `bytes`, and then calls `after(socket)` if the peer is still there.
function sockets.write(socket, bytes, after)
  local function written(failure)
    if failure then
      sockets.close(socket)
    elseif after and not closed[socket] then
      after(socket)
    end
  end
  if not closed[socket] and not socket:write(bytes, written) then
    sockets.close(socket)
  end
end

-- Calls `on_bytes` with all that arrives, and closes the socket at its end.
function sockets.read(socket, on_bytes, on_end)
  socket:read_start(function(_, bytes)
    if bytes then
      return on_bytes(bytes)
    end
    sockets.close(socket)
    return on_end and on_end()
  end)
end

-- The listener has `port`, and `accepted`, a count.
function sockets.listen(on_connection)
  local self = setmetatable({ accepted = 0, open = setmetatable({}, { __mode = "k" }) }, Listener)
  self.socket, self.sigpipe = uv.new_tcp(), uv.new_signal()
  self.sigpipe:start("sigpipe", function() end)
  assert(self.socket:bind("127.0.0.1", 0))
  assert(self.socket:listen(1024, function()
    local socket = uv.new_tcp()
    if not self.socket:accept(socket) then
      return socket:close()
    end
    socket:nodelay(true)
    self.open[socket], self.accepted = true, self.accepted + 1
    on_connection(socket, self.accepted)
  end))
  self.port = self.socket:getsockname().port
  return self
end

-- Ends every connection, by "close" or "reset".
function Listener:drop(how)
  for socket in pairs(self.open) do
    sockets[how](socket)
  end
end

function Listener:stop()
  self:drop("close")
  self.socket:close()
  self.sigpipe:close()
  uv.run("nowait")
end

return sockets
