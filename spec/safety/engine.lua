-- Drives the C engine with none of the Lua layer, against a server of spec/support/faulty.lua.
local core = require("paytx.core")

local Engine = {}
Engine.__index = Engine

-- `given` has the server's `url`, and one of `isolated.DRIVERS` as `driver`.
function Engine.open(given)
  if given.driver == "threaded" then
    assert(core.start_thread())
  end
  return setmetatable({ url = given.url }, Engine)
end

-- Submits a look-up of `sale`, with `changes` laid over the transfer, and returns the transfer's id.
function Engine:submit(sale, changes)
  local transfer =
    { url = self.url .. "/transactions/" .. sale, headers = {}, proxy = "", timeout = 30, max_body = 1e6 }
  for name, value in pairs(changes or {}) do
    transfer[name] = value
  end
  return assert(core.submit(transfer))
end

-- Waits for every transfer, and returns the results by id.
function Engine.drain()
  local results = {}
  while core.pending() > 0 do
    core.wait(0.1)
    for id, result in core.collect do
      results[id] = result
    end
  end
  return results
end

function Engine:fetch(sale, changes)
  local id = self:submit(sale, changes)
  return self:drain()[id]
end

return Engine
