-- Writes a record as JSON, with its fields in their usual order.
local encoder = require("paytx.json.encoder")
local fields = require("paytx.record.fields")
local list = require("paytx.json").list

---@class paytx.display.json
local json = {}

---@param members paytx.record.Field[]
---@return paytx.json.Order
local function order_of(members)
  local keys, orders = {}, {}
  for _, field in ipairs(members) do
    if field.name == "raw" then
      keys[#keys + 1] = "account"
    end
    keys[#keys + 1] = field.name
    orders[field.name] = field.members and order_of(field.members)
  end
  return encoder.order(keys, orders)
end

local RECORD_ORDER = order_of(fields.ALL)
local EMPTY_LIST = list({})

---@param record paytx.Transaction
---@param with_raw boolean?
---@param indent string? what each line after the first starts with; nil for one line
---@param account string? becomes the field `account`
---@return string
function json.record(record, with_raw, indent, account)
  local shown = { account = account }
  for name, value in pairs(record) do
    shown[name] = value
  end
  if not with_raw then
    shown.raw = nil
  end
  if #record.items == 0 then
    shown.items = EMPTY_LIST
  end
  if #record.warnings == 0 then
    shown.warnings = EMPTY_LIST
  end
  return encoder.encode(shown, RECORD_ORDER, indent)
end

---@param value any
---@param indent string? as for `json.record`
---@return string
function json.value(value, indent)
  return encoder.encode(value, nil, indent)
end

return json
