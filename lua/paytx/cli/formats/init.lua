-- The formats in which rows are printed. Only the one in use is loaded.
---@class paytx.cli.formats
local formats = {}

local MODULES = { table = "columns", card = "card", json = "array", jsonl = "jsonl", csv = "csv" }

---A record, and what the command knows about it.
---@class paytx.cli.Entry
---@field record paytx.Transaction
---@field account string
---@field net? integer what it adds to takings; nil when it does not count

---Turns entries into text. Each function gives whole lines, or "".
---@class paytx.cli.Format
---@field row fun(entry: paytx.cli.Entry): string
---@field finish fun(): string
---@field release? fun(): string gives up the rows that it was holding back, because the next ones are slow to come

---@class paytx.cli.FormatOptions
---@field out paytx.cli.Stream
---@field raw? boolean
---@field bom? boolean
---@field decimal_comma? boolean
---@field has_accounts? boolean the rows come from several accounts
---@field period paytx.books.Period

---@param name "table"|"card"|"json"|"jsonl"|"csv"
---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function formats.new(name, options)
  return require("paytx.cli.formats." .. MODULES[name]).new(options)
end

return formats
