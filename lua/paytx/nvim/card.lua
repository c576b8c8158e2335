-- What the window says about a look-up: lines of harmless text, and their highlights.
local display = require("paytx.display")
local encoder = require("paytx.json.encoder")
local holdings = require("paytx.display.holdings")
local quote = require("paytx.text.quote")
local text = require("paytx.text")

---@class paytx.nvim.card
local card = {}

---@class paytx.nvim.Page
---@field rows { label: string, value: string, group: string? }[] harmless text; a label is padded, or empty
---@field syntax? string the page is source of this kind, whose lines must stay whole

---@alias paytx.nvim.Mark { row: integer, from: integer, to: integer, group: string } rows and bytes count from 0

local LABEL_WIDTH = 14

-- stylua: ignore
local LABELS = {
  "Amount", "Refunded", "Charged back", "Status", "Disputed", "Kind", "Created", "Paid", "Customer", "Items",
  "Discount", "Shipping", "Tax", "Fee", "Paid with", "Belongs to",
}

local LINKS = {
  PaytxNormal = "Normal", -- Before 0.10, a float has the menu's colours, on which the rest cannot be read.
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
  active = "PaytxSucceeded",
  trialing = "PaytxSucceeded",
  paused = "PaytxPending",
  past_due = "PaytxFailed",
  disputed = "PaytxFailed",
}

---@param page paytx.nvim.Page
---@param label string
---@param value string
---@param group string?
local function add_fact(page, label, value, group)
  page.rows[#page.rows + 1] = { label = text.pad(label, LABEL_WIDTH), value = text.visible(value), group = group }
end

---@param page paytx.nvim.Page
---@param value string
---@param group string?
local function add_line(page, value, group)
  page.rows[#page.rows + 1] = { label = "", value = text.visible(value), group = group }
end

---@param account string
---@param id string
---@return paytx.nvim.Page
local function new_page(account, id)
  local page = { rows = {} }
  add_line(page, account .. " " .. quote.id(id), "PaytxTitle")
  add_line(page, "")
  return page
end

---@param account string
---@param txn paytx.Transaction
---@param unfollowed string? why its refunds could not be fetched
---@return paytx.nvim.Page
function card.record(account, txn, unfollowed)
  local page = new_page(account, txn.id)
  local is_unchecked = unfollowed ~= nil or display.has_unknown_refunds(txn)
  local groups = {
    Amount = "PaytxAmount",
    Refunded = "PaytxRefunded",
    Disputed = "PaytxFailed",
    ["Charged back"] = "PaytxFailed",
    Status = STATUS_GROUPS[txn.status] or "PaytxOther",
    Kind = txn.test and "PaytxWarning" or nil,
  }
  if is_unchecked or txn.disputed then
    groups.Status = "PaytxWarning" -- Green would say that the sale stands.
  end
  for _, fact in ipairs(display.facts(txn, LABELS)) do
    local mark = ""
    if is_unchecked and fact.label == "Status" then
      mark = "; refunds not checked"
    end
    add_fact(page, fact.label, fact.value .. mark, groups[fact.label])
  end
  if unfollowed then
    add_fact(page, "Warning", "it may have been refunded or disputed: " .. unfollowed, "PaytxWarning")
  end
  for _, warning in ipairs(txn.warnings) do
    add_fact(page, "Warning", warning.message, "PaytxWarning")
  end
  return page
end

---What one account said of a customer.
---@class paytx.nvim.Answer
---@field account string
---@field holdings? paytx.Holding[]
---@field failure? string
---@field is_unsupported? boolean

---@param page paytx.nvim.Page
---@param account string
---@param holding paytx.Holding
local function add_holding(page, account, holding)
  local now = os.time()
  local group = holding.test and "PaytxWarning" or STATUS_GROUPS[holdings.status(holding, now)]
  add_line(page, account .. " " .. (holding.id or ""), "PaytxTitle")
  for _, fact in ipairs(holdings.facts(holding, now, display.moment)) do
    add_fact(page, fact.label, fact.value, fact.label == "Status" and (group or "PaytxOther") or nil)
  end
  for _, warning in ipairs(holding.warnings) do
    add_fact(page, "Warning", warning.message, "PaytxWarning")
  end
  add_line(page, "")
end

---An account that could not be asked comes first, so that the rest is not taken for all that the customer holds.
---@param address string
---@param answers paytx.nvim.Answer[]
---@return paytx.nvim.Page
function card.customer(address, answers)
  local page, empty, unsupported = new_page("Holdings of", address), {}, {}
  for _, answer in ipairs(answers) do
    if answer.is_unsupported then
      unsupported[#unsupported + 1] = answer.account
    elseif answer.failure then
      add_line(page, ("%s could not be asked: %s"):format(answer.account, answer.failure), "PaytxFailed")
      add_line(page, "")
    elseif not answer.holdings[1] then
      empty[#empty + 1] = answer.account
    end
  end
  for _, answer in ipairs(answers) do
    for _, holding in ipairs(answer.holdings or {}) do
      add_holding(page, answer.account, holding)
    end
  end
  if empty[1] then
    add_fact(page, "Nothing in", table.concat(empty, ", "))
  end
  if unsupported[1] then
    local names = table.concat(unsupported, ", ")
    add_fact(page, "Not searched", names .. ": the provider cannot find a customer's holdings")
  elseif not empty[1] then
    table.remove(page.rows)
  end
  return page
end

---@param value any
---@return paytx.nvim.Page
function card.raw(value)
  local page = { rows = {}, syntax = "json" }
  for index, line in ipairs(vim.split(encoder.encode(value, nil, ""), "\n")) do
    page.rows[index] = { label = "", value = line }
  end
  return page
end

---@param account string
---@param id string
---@param failure string? without one, the answer is yet to come
---@return paytx.nvim.Page
function card.unanswered(account, id, failure)
  local page = new_page(account, id)
  add_line(page, failure or "Looking it up…", failure and "PaytxFailed" or "PaytxLabel")
  return page
end

---Turns a page into a buffer's lines and highlights. 'linebreak' would break an amount at its decimal point.
---@param page paytx.nvim.Page
---@param width integer? cells; a longer value is broken between its words, and goes on below its own start
---@return string[] lines
---@return paytx.nvim.Mark[] marks
function card.lay_out(page, width)
  local lines, marks = {}, {}
  for _, row in ipairs(page.rows) do
    local margin, pieces = #row.label, { row.value }
    if width and not page.syntax then
      pieces = text.wrap(row.value, width - margin)
    end
    if margin > 0 then
      marks[#marks + 1] = { row = #lines, from = 0, to = margin, group = "PaytxLabel" }
    end
    for index, piece in ipairs(pieces) do
      if row.group then
        marks[#marks + 1] = { row = #lines, from = margin, to = margin + #piece, group = row.group }
      end
      lines[#lines + 1] = (index == 1 and row.label or (" "):rep(margin)) .. piece
    end
  end
  return lines, marks
end

return card
