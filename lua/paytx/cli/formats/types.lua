---@meta

---Turns records into text. Each function gives whole lines, or "".
---@class paytx.cli.Format
---@field row fun(record: paytx.Transaction): string
---@field finish fun(): string
---@field release? fun(): string gives up the rows that it was holding back, because the next ones are slow to come

---@class paytx.cli.FormatOptions
---@field out paytx.cli.Stream
---@field raw? boolean
