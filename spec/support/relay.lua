-- Passes TCP on to another loopback port, so that connections can be counted and cut, inside TLS too.
local sockets = require("spec.support.sockets")
local uv = require("luv")

local relay = {}

-- `cut(index)` may give, for the index-th connection, how many of the server's bytes get through,
-- and what happens then: "close", "reset" or "stall". Returns a listener of sockets.lua.
function relay.start(port, cut)
  return sockets.listen(function(client, index)
    local allowance, how = math.huge, nil
    if cut and cut(index) then
      allowance, how = cut(index)
    end
    local server = uv.new_tcp()
    local function pass_back(bytes)
      if #bytes <= allowance then
        allowance = allowance - #bytes
        return sockets.write(client, bytes)
      end
      sockets.close(server)
      sockets.write(client, bytes:sub(1, allowance), sockets[how])
    end
    server:connect("127.0.0.1", port, function(failure)
      if failure or not sockets.is_open(client) then
        sockets.close(server)
        return sockets.close(client)
      end
      server:nodelay(true)
      sockets.read(server, pass_back, function()
        sockets.write(client, "", sockets.close)
      end)
      sockets.read(client, function(bytes)
        sockets.write(server, bytes)
      end, function()
        sockets.close(server)
      end)
    end)
  end)
end

return relay
