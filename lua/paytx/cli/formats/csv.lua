-- RFC 4180 in UTF-8, in which no cell is a formula.
local money = require("paytx.money")
local text = require("paytx.text")

---@alias paytx.cli.Cell fun(record: paytx.Transaction): string?

---@param value string|boolean|nil
---@return string?
local function inert(value)
  value = value ~= nil and tostring(value) or nil
  return value and (value:find("^%s*[=+@-]") or value:find("^[\t\r]")) and "'" .. value or value
end

---@param name string
---@param part string? the table of the record that holds it
---@return paytx.cli.Cell
local function field(name, part)
  return function(record)
    return inert((part and (record[part] or {}) or record)[name])
  end
end

---@param name string
---@param part string?
---@return paytx.cli.Cell
local function amount(name, part)
  return function(record)
    local holder = part and (record[part] or {}) or record
    return holder[name] and holder.currency and money.format(holder[name], holder.currency)
  end
end

---@param name string
---@param part string a list in the record
---@return paytx.cli.Cell
local function each(name, part)
  return function(record)
    local values = {}
    for _, element in ipairs(record[part]) do
      values[#values + 1] = element[name]
    end
    return inert(table.concat(values, " | "))
  end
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
}

---Semicolons and tabs are quoted too, as some spreadsheets would start a new cell there.
---@param cell string
---@return string
local function quote(cell)
  return cell:find('[",;\t\r\n]') and '"' .. cell:gsub('"', '""') .. '"' or cell
end

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
return function(options)
  local names = {}
  for index, column in ipairs(COLUMNS) do
    names[index] = column[1]
  end
  local header = table.concat(names, ",") .. (options.raw and ",raw" or "") .. "\r\n"
  return {
    row = function(record)
      local cells, before = {}, header
      for index, column in ipairs(COLUMNS) do
        local cell = column[2](record) or ""
        cells[index] = quote(options.out.terminal and text.visible(cell) or cell)
      end
      cells[#cells + 1] = options.raw and quote(require("paytx.display.json").value(record.raw)) or nil
      header = ""
      return before .. table.concat(cells, ",") .. "\r\n"
    end,
    finish = function()
      return header
    end,
  }
end
