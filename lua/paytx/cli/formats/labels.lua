-- How the formats for people show a record's kind, status and money.
local money = require("paytx.money")

local labels = {}

---@type table<string, paytx.cli.Style>
labels.STATUS_STYLES = {
  succeeded = "green",
  pending = "yellow",
  partially_refunded = "yellow",
  refunded = "yellow",
  failed = "red",
  canceled = "dim",
  unknown = "dim",
}

---@param record paytx.Transaction
---@return string
function labels.kind(record)
  return (record.test and "test " or "") .. record.kind
end

---@param minor integer?
---@param currency string?
---@return string?
function labels.money(minor, currency)
  return minor and currency and money.format(minor, currency) .. " " .. currency
end

return labels
