-- The table format for one id, or with --raw: a record in full, with one fact per line.
local facts = require("paytx.display.facts")
local status_styles = require("paytx.cli.formats.status_styles")
local text = require("paytx.text")

---@class paytx.cli.formats.card
local card = {}

local MARGIN, LABEL_WIDTH = "  ", 14

-- stylua: ignore
local LABELS = {
  "Status", "Disputed", "Kind", "Created", "Paid", "Updated",
  "Amount", "Refunded", "Tax", "Shipping", "Discount", "Fee", "Settlement", "Items",
  "Customer", "Company", "Phone", "Billed to", "Shipped to", "Paid with",
  "Belongs to", "Subscription", "Order", "Invoice",
}

---@param entry paytx.cli.Entry
---@param options paytx.cli.FormatOptions
---@return string
local function render(entry, options)
  local out, record = options.out, entry.record
  local styles = { Status = status_styles[record.status], Disputed = "red", Amount = "bold", Refunded = "yellow" }
  local lines = { out:paint(text.strip(entry.account .. " " .. record.id), "bold") }
  local function add(label, value)
    lines[#lines + 1] = MARGIN .. out:paint(text.pad(label, LABEL_WIDTH), "dim") .. value
  end
  for _, fact in ipairs(facts.lines(record, LABELS)) do
    add(fact.label, out:paint(out:fold(text.strip(fact.value), #MARGIN + LABEL_WIDTH), styles[fact.label]))
  end
  if options.raw then
    add("Reply", require("paytx.display.json").value(record.raw, MARGIN))
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function card.new(options)
  local separator = ""
  return {
    row = function(entry)
      local before = separator
      separator = "\n"
      return before .. render(entry, options)
    end,
    finish = function()
      return ""
    end,
  }
end

return card
