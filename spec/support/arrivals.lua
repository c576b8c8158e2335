-- The scripted server shares the spec's loop, so it notes a request late when that loop stalls. A timer on the same
-- loop shows when the server last had the chance to see one.
local core = require("paytx.core")
local uv = require("luv")

local arrivals = {}

local TICK_MS = 2
-- Accepting a connection and reading its request take several turns of the loop.
local TURNS = 4

-- For a `describe` block. The function that it returns gives the longest time that can lie between two requests.
function arrivals.for_each_spec(busted)
  local timer, ticks
  busted.before_each(function()
    timer, ticks = uv.new_timer(), { core.now() }
    timer:start(TICK_MS, TICK_MS, function()
      ticks[#ticks + 1] = core.now()
    end)
  end)
  busted.after_each(function()
    timer:close()
    uv.run("nowait") -- luv crashes at exit on a handle that is still closing.
  end)
  return function(earlier, later)
    local last = #ticks
    while ticks[last] > earlier.at do
      last = last - 1
    end
    return later.at - ticks[math.max(1, last - TURNS)]
  end
end

return arrivals
