-- Raw HTTP to a port on 127.0.0.1, independent of the client under test.
local process = require("spec.support.process")
local uv = require("luv")

local loopback = {}

-- Sends `bytes`, and gives all that comes back before the server closes; nil if the connection is refused.
function loopback.exchange(port, bytes)
  local socket, pieces, outcome = uv.new_tcp(), {}, nil
  socket:connect("127.0.0.1", port, function(refusal)
    if refusal then
      outcome = "refused"
      return
    end
    socket:write(bytes)
    socket:read_start(function(_, piece)
      pieces[#pieces + 1] = piece
      outcome = not piece and "closed" or nil
    end)
  end)
  local ended, message = pcall(process.await, "a reply from port " .. port, function()
    return outcome
  end)
  socket:close()
  uv.run("nowait")
  assert(ended, message)
  return outcome == "closed" and table.concat(pieces) or nil
end

-- Gives the body and the status. HTTP/1.0 keeps the reply from being chunked.
function loopback.request(port, method, path, form)
  local head = ("%s %s HTTP/1.0\r\nHost: 127.0.0.1:%d\r\n"):format(method, path, port)
  if form then
    head = head .. ("Content-Type: application/x-www-form-urlencoded\r\nContent-Length: %d\r\n"):format(#form)
  end
  local reply = assert(loopback.exchange(port, head .. "\r\n" .. (form or "")), "nothing listens on port " .. port)
  local status, body = reply:match("^HTTP/1%.%d (%d+).-\r\n\r\n(.*)$")
  return assert(body, "no HTTP reply to " .. path), tonumber(status)
end

return loopback
