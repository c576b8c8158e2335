-- Moves paytx's two clocks ahead, so that a spec need not sleep through an age or an outage.
local core = require("paytx.core")

local clock = {}

local now, unix_time = core.now, core.unix_time

function clock.advance(seconds)
  local earlier_now, earlier_unix_time = core.now, core.unix_time
  function core.now()
    return earlier_now() + seconds
  end
  function core.unix_time()
    return earlier_unix_time() + seconds
  end
end

function clock.restore()
  core.now, core.unix_time = now, unix_time
end

return clock
