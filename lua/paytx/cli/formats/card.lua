-- The table format for one id, or with --raw: a record in full, a fact a line.
local STATUS_STYLES = require("paytx.cli.formats.status_styles")
local facts = require("paytx.display.facts")
local text = require("paytx.text")

local LABEL_WIDTH = 14

-- stylua: ignore
local LABELS = {
  "Status", "Kind", "Created", "Updated",
  "Amount", "Refunded", "Tax", "Shipping", "Discount", "Fee", "Settlement", "Items",
  "Customer", "Company", "Phone", "Billed to", "Shipped to", "Paid with",
  "Belongs to", "Subscription", "Order", "Invoice",
}

---@param record paytx.Transaction
---@param options paytx.cli.FormatOptions
---@return string
local function card(record, options)
  local out, styles = options.out, { Status = STATUS_STYLES[record.status], Amount = "bold" }
  local lines = { out:paint(text.strip(record.provider .. " " .. record.id), "bold") }
  for _, fact in ipairs(facts.lines(record, LABELS)) do
    local label = out:paint(text.pad(fact.label, LABEL_WIDTH), "dim")
    lines[#lines + 1] = "  " .. label .. out:paint(text.strip(fact.value), styles[fact.label])
  end
  lines[#lines + 1] = options.raw and "  " .. require("paytx.display.json").raw(record, "  ") or nil
  return table.concat(lines, "\n") .. "\n"
end

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
return function(options)
  local separator = ""
  return {
    row = function(record)
      local before = separator
      separator = "\n"
      return before .. card(record, options)
    end,
    finish = function()
      return ""
    end,
  }
end
