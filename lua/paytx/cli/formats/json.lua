-- One indented JSON array, however the run ends.
local json = require("paytx.display.json")

local CLOSING = "  }"

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
return function(options)
  local started = false
  return {
    -- An object's last line waits until it is known whether a comma follows.
    row = function(record)
      local before = started and CLOSING .. ",\n" or "[\n"
      started = true
      return before .. "  " .. json.record(record, options.raw, "  "):sub(1, -#CLOSING - 1)
    end,
    finish = function()
      return started and CLOSING .. "\n]\n" or "[]\n"
    end,
  }
end
