-- The csv format: one line per record, with what it adds to takings.
local sheet = require("paytx.cli.sheet")

---@class paytx.cli.formats.csv
local csv = {}

---@alias paytx.cli.Cell fun(file: paytx.cli.Sheet, entry: paytx.cli.Entry, options: paytx.cli.FormatOptions): string

local ABSENT = {}

---@param record paytx.Transaction
---@param part string? a table in the record
---@return table
local function holder_of(record, part)
  if not part then
    return record
  end
  return record[part] or ABSENT
end

---@param name string
---@param part string?
---@return paytx.cli.Cell
local function field(name, part)
  return function(file, entry)
    return file:text(holder_of(entry.record, part)[name])
  end
end

---@param name string
---@param part string?
---@return paytx.cli.Cell
local function amount(name, part)
  return function(file, entry)
    local holder = holder_of(entry.record, part)
    return file:money(holder[name], holder.currency)
  end
end

---@param name string
---@param part string a list in the record
---@return paytx.cli.Cell
local function each(name, part)
  return function(file, entry)
    local values = {}
    for _, element in ipairs(entry.record[part]) do
      values[#values + 1] = element[name]
    end
    return file:text(table.concat(values, " | "))
  end
end

---@type paytx.cli.Cell
local function account(file, entry)
  return file:text(entry.account)
end

---@type paytx.cli.Cell
local function date(_, entry, options)
  return options.period:date_of(entry.record) or ""
end

---@type paytx.cli.Cell
local function net(file, entry)
  return file:money(entry.net, entry.record.currency)
end

---@type paytx.cli.Cell
local function raw(file, entry)
  return file:text(require("paytx.display.json").value(entry.record.raw))
end

-- New columns go at the end, so that those before them keep their places.
local COLUMNS = {
  { "provider", field("provider") },
  { "id", field("id") },
  { "kind", field("kind") },
  { "status", field("status") },
  { "amount", amount("amount") },
  { "currency", field("currency") },
  { "created_at", field("created_at") },
  { "customer_name", field("name", "customer") },
  { "customer_email", field("email", "customer") },
  { "refunded", amount("refunded") },
  { "tax", amount("tax") },
  { "shipping", amount("shipping") },
  { "discount", amount("discount") },
  { "fee", amount("fee") },
  { "test", field("test") },
  { "recurring", field("recurring") },
  { "parent_id", field("parent_id") },
  { "subscription_id", field("subscription_id") },
  { "order_id", field("order_id") },
  { "invoice_id", field("invoice_id") },
  { "customer_id", field("id", "customer") },
  { "customer_company", field("company", "customer") },
  { "billing_country", field("country", "billing_address") },
  { "items", each("name", "items") },
  { "processor", field("processor", "payment") },
  { "processor_id", field("processor_id", "payment") },
  { "settlement_amount", amount("amount", "settlement") },
  { "settlement_fee", amount("fee", "settlement") },
  { "settlement_currency", field("currency", "settlement") },
  { "warnings", each("code", "warnings") },
  { "account", account },
  { "date", date },
  { "paid_at", field("paid_at") },
  { "disputed", field("disputed") },
  { "net", net },
}

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function csv.new(options)
  local file, names, writers = sheet.new(options), {}, {}
  for index, column in ipairs(COLUMNS) do
    names[index], writers[index] = column[1], column[2]
  end
  if options.raw then
    names[#names + 1], writers[#writers + 1] = "raw", raw
  end
  local header = file:header(names)
  return {
    row = function(entry)
      local cells, before = {}, header
      for index, write in ipairs(writers) do
        cells[index] = write(file, entry, options)
      end
      header = ""
      return before .. file:line(cells)
    end,
    finish = function()
      return header
    end,
  }
end

return csv
