-- Which of a shop's rows a listing asks for.
local http = require("paytx.sandbox.http")
local sales = require("paytx.sandbox.shop.sales")

---@class paytx.sandbox.selection
local selection = {}

---Each bound on a time is inclusive.
---@class paytx.sandbox.Selection
---@field among? paytx.sandbox.Row[] the rows to select from; by default, the shop's sales that are listed
---@field customer_id? string only the sales of these customers, with commas between
---@field from? number
---@field to? number
---@field paid_from? number reads `paid`, or `time` without it
---@field paid_to? number
---@field where? fun(row: any): boolean one generated sale answers for all, so it must not read ids, times or amounts
---@field may_depart? boolean it is the list of transactions, which plays `ignored_dates` and `row_disagrees`
---@field oldest_first? boolean
---@field after? paytx.sandbox.Row a cursor: only the rows that are listed after this one

---@param wanted paytx.sandbox.Selection
---@param row any
---@return boolean
local function is_too_new(wanted, row)
  if wanted.after and not wanted.oldest_first and not sales.is_newer(wanted.after, row) then
    return true
  end
  return row.time > (wanted.to or math.huge) or (row.paid or row.time) > (wanted.paid_to or math.huge)
end

---@param wanted paytx.sandbox.Selection
---@param row any
---@return boolean
local function is_too_old(wanted, row)
  if wanted.after and wanted.oldest_first and not sales.is_newer(row, wanted.after) then
    return true
  end
  return row.time < (wanted.from or -math.huge) or (row.paid or row.time) < (wanted.paid_from or -math.huge)
end

---@param wanted paytx.sandbox.Selection
---@param rows any[]
---@return any[] rows that are wanted
function selection.filter(wanted, rows)
  local found = {}
  for _, row in ipairs(rows) do
    local is_outside = (row.unlisted and not wanted.among) or is_too_new(wanted, row) or is_too_old(wanted, row)
    if not is_outside and (not wanted.where or wanted.where(row)) then
      found[#found + 1] = row
    end
  end
  return found
end

---@param shop paytx.sandbox.Shop
---@param holds fun(sale: paytx.sandbox.Sale): boolean true up to some generated sale, and false from there
---@return integer index of the last listed one for which it holds; the one before the first if there is none
local function last_where(shop, holds)
  local low, high = shop.first_row - 1, shop.rows
  while low < high do
    local middle = math.ceil((low + high) / 2)
    if holds(shop:generated(middle)) then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---@param wanted paytx.sandbox.Selection
---@param shop paytx.sandbox.Shop
---@return integer first the index of the first generated sale that is wanted
---@return integer count
function selection.span(wanted, shop)
  local first = shop:generated(shop.first_row)
  local is_others = wanted.customer_id and not http.word_set(wanted.customer_id)[first.customer.id]
  if wanted.among or is_others or shop.first_row > shop.rows then
    return shop.first_row, 0
  elseif wanted.where and not wanted.where(first) then
    return shop.first_row, 0
  end
  local before = last_where(shop, function(sale)
    return is_too_new(wanted, sale)
  end)
  local last = last_where(shop, function(sale)
    return not is_too_old(wanted, sale)
  end)
  return before + 1, math.max(0, last - before)
end

return selection
