-- One JSON object a line.
local json = require("paytx.display.json")

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
return function(options)
  return {
    row = function(record)
      return json.record(record, options.raw) .. "\n"
    end,
    finish = function()
      return ""
    end,
  }
end
