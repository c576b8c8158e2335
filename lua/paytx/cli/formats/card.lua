-- The table format for one id, or with --raw: a record in full, a fact a line.
local labels = require("paytx.cli.formats.labels")
local text = require("paytx.text")

local LABEL_WIDTH = 14

---@param separator string
---@param ... string|false|nil
---@return string? joined nil when there is nothing to join
local function join(separator, ...)
  local parts = {}
  for index = 1, select("#", ...) do
    parts[#parts + 1] = select(index, ...) or nil
  end
  return parts[1] and table.concat(parts, separator)
end

---@param prefix string
---@param value string?
---@param suffix string?
---@return string?
local function around(prefix, value, suffix)
  return value and prefix .. value .. (suffix or "")
end

---@param time string?
---@return string?
local function moment(time)
  return time and (time:gsub("T", " "):gsub("Z", " UTC"))
end

---@param place table?
---@return string?
local function address(place)
  return place
    and join(", ", place.line1, place.line2, place.city, join(" ", place.state, place.postal_code), place.country)
end

---@param record paytx.Transaction
---@param add fun(label: string, value: string?)
local function add_money(record, add)
  for _, name in ipairs({ "refunded", "tax", "shipping", "discount", "fee" }) do
    add((name:gsub("^.", string.upper)), record[name] ~= 0 and labels.money(record[name], record.currency) or nil)
  end
  local payout = record.settlement or {}
  local fee = around("fee ", labels.money(payout.fee, payout.currency))
  add("Settlement", join(", ", labels.money(payout.amount, payout.currency), fee))
  for index, item in ipairs(record.items) do
    local quantity = item.quantity and ("%.14g ×"):format(item.quantity)
    local price = around("at ", labels.money(item.unit_amount, record.currency))
    add(index == 1 and "Items" or "", join(" ", quantity, item.name or item.id, price))
  end
end

---@param record paytx.Transaction
---@param add fun(label: string, value: string?)
local function add_details(record, add)
  local customer, payment = record.customer, record.payment
  add("Customer", join(" ", customer.name, around("<", customer.email, ">"), around("(", customer.id, ")")))
  add("Company", customer.company)
  add("Phone", customer.phone)
  add("Billed to", address(record.billing_address))
  add("Shipped to", address(record.shipping_address))
  local processor = join(" ", payment.processor, around("(", payment.processor_id, ")"))
  add("Paid with", join(", ", join(" ", payment.brand, around("ending ", payment.last4)), processor))
  add("Belongs to", record.parent_id)
  add("Subscription", record.subscription_id)
  add("Order", record.order_id)
  add("Invoice", record.invoice_id)
end

---@param record paytx.Transaction
---@param options paytx.cli.FormatOptions
---@return string
local function card(record, options)
  local out = options.out
  local lines = { out:paint(text.strip(record.provider .. " " .. record.id), "bold") }

  ---@param label string
  ---@param value string?
  ---@param style paytx.cli.Style?
  local function add(label, value, style)
    if value then
      lines[#lines + 1] = "  " .. out:paint(text.pad(label, LABEL_WIDTH), "dim") .. out:paint(text.strip(value), style)
    end
  end

  local own_status = record.provider_status ~= record.status and around("(", record.provider_status, ")")
  local own_kind = record.provider_kind ~= record.kind and around("(", record.provider_kind, ")")
  add("Status", join(" ", record.status, own_status), labels.STATUS_STYLES[record.status])
  add("Kind", join(" ", record.recurring and "recurring", labels.kind(record), own_kind))
  add("Created", moment(record.created_at))
  add("Updated", record.updated_at ~= record.created_at and moment(record.updated_at) or nil)
  add("Amount", labels.money(record.amount, record.currency), "bold")
  add_money(record, add)
  add_details(record, add)
  lines[#lines + 1] = options.raw and "  " .. require("paytx.cli.json").raw(record, "  ") or nil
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
