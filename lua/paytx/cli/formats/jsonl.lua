-- The jsonl format: one JSON object per line.
local json = require("paytx.display.json")

---@class paytx.cli.formats.jsonl
local jsonl = {}

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function jsonl.new(options)
  return {
    row = function(entry)
      return json.record(entry.record, options.raw, nil, entry.account) .. "\n"
    end,
    finish = function()
      return ""
    end,
  }
end

return jsonl
