-- What the window says about a look-up: lines of harmless text, and their highlights.
local money = require("paytx").money
local text = require("paytx.text")

local card = {}

local LABEL_WIDTH = 14

local LINKS = {
  PaytxNormal = "Normal", -- before 0.10 a float has the menu's colours, on which the rest cannot be read
  PaytxBorder = "Comment",
  PaytxTitle = "Title",
  PaytxLabel = "Comment",
  PaytxAmount = "Number",
  PaytxSucceeded = vim.fn.hlexists("DiagnosticOk") == 1 and "DiagnosticOk" or "MoreMsg",
  PaytxPending = "DiagnosticInfo",
  PaytxRefunded = "DiagnosticWarn",
  PaytxFailed = "DiagnosticError",
  PaytxOther = "DiagnosticHint",
  PaytxWarning = "DiagnosticWarn",
}
for group, link in pairs(LINKS) do
  vim.cmd(("highlight default link %s %s"):format(group, link))
end

local STATUS_GROUPS = {
  succeeded = "PaytxSucceeded",
  pending = "PaytxPending",
  partially_refunded = "PaytxRefunded",
  refunded = "PaytxRefunded",
  failed = "PaytxFailed",
}

---@class paytx.nvim.Page
---@field lines string[]
---@field marks { row: integer, from: integer, to: integer, group: string }[] rows and bytes count from 0
---@field syntax? string

---@param page paytx.nvim.Page
---@param ... [string, string?] a piece of text, and its highlight group
local function add_line(page, ...)
  local line = ""
  for _, piece in ipairs({ ... }) do
    local from = #line
    line = line .. text.visible(piece[1])
    page.marks[#page.marks + 1] = piece[2] and { row = #page.lines, from = from, to = #line, group = piece[2] }
  end
  page.lines[#page.lines + 1] = line
end

---@param page paytx.nvim.Page
---@param label string
---@param value string? nil adds nothing
---@param group string?
local function add_fact(page, label, value, group)
  if value then
    add_line(page, { text.pad(label, LABEL_WIDTH), "PaytxLabel" }, { value, group })
  end
end

---@param account string
---@param id string
---@return paytx.nvim.Page
local function new_page(account, id)
  local page = { lines = {}, marks = {} }
  add_line(page, { account .. " " .. id, "PaytxTitle" })
  add_line(page)
  return page
end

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

---@param format string
---@param value string|number|false|nil
---@return string?
local function worded(format, value)
  return value and format:format(value) or nil
end

---@param minor integer?
---@param currency string?
---@return string?
local function sum(minor, currency)
  return minor and currency and money.format(minor, currency) .. " " .. currency
end

---@param page paytx.nvim.Page
---@param txn paytx.Transaction
local function add_state(page, txn)
  local own_status = worded("(%s)", txn.provider_status ~= txn.status and txn.provider_status)
  local own_kind = worded("(%s)", txn.provider_kind ~= txn.kind and txn.provider_kind)
  add_fact(page, "Amount", sum(txn.amount, txn.currency) or "none given", "PaytxAmount")
  add_fact(page, "Refunded", txn.refunded ~= 0 and sum(txn.refunded, txn.currency) or nil, "PaytxRefunded")
  add_fact(page, "Status", join(" ", txn.status, own_status), STATUS_GROUPS[txn.status] or "PaytxOther")
  add_fact(page, "Mode", txn.test and "test" or nil, "PaytxWarning")
  add_fact(page, "Kind", join(" ", txn.recurring and "recurring", txn.kind, own_kind))
  add_fact(page, "Created", txn.created_at and txn.created_at:gsub("T", " "):gsub("Z", " UTC") or nil)
end

---@param page paytx.nvim.Page
---@param txn paytx.Transaction
local function add_purchase(page, txn)
  local customer, payment = txn.customer, txn.payment
  add_fact(page, "Customer", join(" ", customer.name, worded("<%s>", customer.email)) or customer.id)
  for index, item in ipairs(txn.items) do
    local price = worded("at %s", sum(item.unit_amount, txn.currency))
    add_fact(page, index == 1 and "Items" or "", join(" ", worded("%s ×", item.quantity), item.name or item.id, price))
  end
  for _, part in ipairs({ "Discount", "Shipping", "Tax", "Fee" }) do
    local minor = txn[part:lower()]
    add_fact(page, part, minor ~= 0 and sum(minor, txn.currency) or nil)
  end
  add_fact(
    page,
    "Paid with",
    join(", ", join(" ", payment.brand, worded("ending %s", payment.last4)), payment.processor)
  )
  add_fact(page, "Belongs to", txn.parent_id)
end

---@param account string
---@param txn paytx.Transaction
---@return paytx.nvim.Page
function card.record(account, txn)
  local page = new_page(account, txn.id)
  add_state(page, txn)
  add_purchase(page, txn)
  for _, warning in ipairs(txn.warnings) do
    add_fact(page, "Warning", warning.message, "PaytxWarning")
  end
  return page
end

---@param account string
---@param id string
---@return paytx.nvim.Page
function card.waiting(account, id)
  local page = new_page(account, id)
  add_line(page, { "Looking it up…", "PaytxLabel" })
  return page
end

---@param account string
---@param id string
---@param message string
---@return paytx.nvim.Page
function card.failure(account, id, message)
  local page = new_page(account, id)
  add_line(page, { message, "PaytxFailed" })
  return page
end

return card
