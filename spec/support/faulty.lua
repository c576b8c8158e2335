-- A Jani server on the spec's own loop, which misbehaves on request. The id `sale_N` is a sale of N cents,
-- and any other id names a function in `server.behaviours`.
local sockets = require("spec.support.sockets")

local faulty = {}

function faulty.sale(id)
  local sale = '{"id":"%s","status":"completed","currency":"USD","details":{"totals":{"total":"%s"}}}'
  return sale:format(id, id:match("%d+$") or "0")
end

-- `headers` are whole lines.
function faulty.reply(body, status, headers)
  return ("HTTP/1.1 %d X\r\n%sContent-Length: %d\r\n\r\n%s"):format(status or 200, headers or "", #body, body)
end

function faulty.serve(socket, id)
  sockets.write(socket, faulty.reply(faulty.sale(id)))
end

-- Settings for `paytx.new("jani", ...)` that try nothing twice, with `changes` laid over them.
function faulty.settings(url, changes)
  local settings = { base_url = url, token = "faulty-token", retries = 0, timeout = 20, attempt_timeout = 20 }
  for name, value in pairs(changes or {}) do
    settings[name] = value
  end
  return settings
end

-- A listener of sockets.lua with `url`, `behaviours`, and `requests`, a count. A behaviour takes the socket, the id
-- and the request's first line. The one named `sale` answers for every sale.
function faulty.start(behaviours)
  local server
  local function answer(socket, line)
    local id = line:match("/transactions/([%w_]+)") or "other"
    server.requests = server.requests + 1
    local behave = server.behaviours[id] or server.behaviours.sale or faulty.serve
    behave(socket, id, line)
  end
  server = sockets.listen(function(socket)
    local received = ""
    sockets.read(socket, function(bytes)
      received = received .. bytes
      if received:sub(-4) == "\r\n\r\n" then
        local line = received:match("^[^\r]*")
        received = ""
        answer(socket, line)
      end
    end)
  end)
  server.url, server.behaviours, server.requests = "http://127.0.0.1:" .. server.port, behaviours or {}, 0
  return server
end

return faulty
