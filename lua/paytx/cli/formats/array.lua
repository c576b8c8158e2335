-- The json format: one indented array, however the run ends.
local json = require("paytx.display.json")

---@class paytx.cli.formats.array
local array = {}

local CLOSING = "  }"

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function array.new(options)
  local started = false
  return {
    -- An object's last line waits until it is known whether a comma follows.
    row = function(entry)
      local before = started and CLOSING .. ",\n" or "[\n"
      started = true
      return before .. "  " .. json.record(entry.record, options.raw, "  ", entry.account):sub(1, -#CLOSING - 1)
    end,
    finish = function()
      return started and CLOSING .. "\n]\n" or "[]\n"
    end,
  }
end

return array
