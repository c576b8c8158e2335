-- Finds the warning, if any, that puts one of a record's facts in doubt. Each function gives that warning's message.
-- A field that could not be read is nil, like one that was never sent. Only its warning tells the two apart, and that
-- starts with the field's path in the provider's reply.
local ascii = require("paytx.text.ascii")

---@class paytx.record.verdict_doubts
local verdict_doubts = {}

-- These are Lua patterns. The first list leaves out "latest" and "delivery".
local TEST_WORDS = { "^test", "[^a]test", "^live", "[^e]live", "sandbox" }
local REFUND_WORDS = { "refund", "dispute", "chargeback", "revers", "credit_note" }
local CURRENCY_WORDS = { "currency" }
local ITEM_WORDS = { "items$", "lines$", "items%[%d+%]$", "lines%[%d+%]$", "data%[%d+%]$" }
local PAID_WORDS = { "paid", "captured", "fulfilled" }

---@param txn paytx.Transaction
---@param code paytx.WarningCode
---@return string?
local function warned(txn, code)
  local warnings = txn.warnings
  for index = 1, #warnings do
    if warnings[index].code == code then
      return warnings[index].message
    end
  end
end

---@param message string
---@param words string[]
---@return boolean
local function is_about(message, words)
  local path = ascii.lower(message:match("^[^ ]*"))
  for _, word in ipairs(words) do
    if path:find(word) then
      return true
    end
  end
  return false
end

---@param txn paytx.Transaction
---@param words string[] of which the field's path has one
---@param expected string? a pattern for what the field should have been, which does in place of a word
---@return string?
local function unreadable(txn, words, expected)
  local warnings = txn.warnings
  for index = 1, #warnings do
    local message = warnings[index].message
    if warnings[index].code == "unreadable_field" then
      if is_about(message, words) or (expected and message:find(expected)) then
        return message
      end
    end
  end
end

---Any unreadable flag counts, since a provider may give its test flag any name.
---@param txn paytx.Transaction
---@return string?
function verdict_doubts.test(txn)
  if txn.test == nil then
    return unreadable(txn, TEST_WORDS, "true or false$")
  end
end

---@param txn paytx.Transaction
---@return string?
function verdict_doubts.refunds(txn)
  local doubt = warned(txn, "refunds_unknown") or unreadable(txn, REFUND_WORDS)
  if not doubt and not txn.currency then
    return unreadable(txn, CURRENCY_WORDS, "no amount can be read$") -- a refund's figure is lost with the currency
  end
  return doubt
end

---@param txn paytx.Transaction
---@return string?
function verdict_doubts.more_items(txn)
  return warned(txn, "items_incomplete")
end

---@param txn paytx.Transaction
---@return string?
function verdict_doubts.items(txn)
  return verdict_doubts.more_items(txn) or unreadable(txn, ITEM_WORDS)
end

---@param txn paytx.Transaction
---@return string?
function verdict_doubts.currency(txn)
  return warned(txn, "currency_assumed")
end

---@param txn paytx.Transaction
---@return string?
function verdict_doubts.scale(txn)
  return warned(txn, "scale_assumed") or warned(txn, "unknown_currency")
end

---@param txn paytx.Transaction
---@return string?
function verdict_doubts.paid_at(txn)
  if not txn.paid_at then
    return unreadable(txn, PAID_WORDS)
  end
end

return verdict_doubts
