-- One provider's transactions: by id, and as filtered pages, newest first.
local ledger = {}

---A transaction in the shop's own terms. Each vendor's imitation documents the further fields that it reads.
---@class paytx.sandbox.Sale
---@field id string
---@field note? string a few words on what it shows
---@field time integer Unix time; no two at a provider share one
---@field customer paytx.sandbox.Customer
---@field product paytx.sandbox.Product
---@field amount integer minor units
---@field currency string

---Sales by position, newest first, which need not exist until they are asked for.
---@class paytx.sandbox.Sequence
---@field count integer
---@field at fun(position: integer): paytx.sandbox.Sale

---@class paytx.sandbox.Selection
---@field from? integer inclusive
---@field to? integer inclusive
---@field customer? fun(customer: paytx.sandbox.Customer): boolean

---@class paytx.sandbox.Ledger
---@field private sales paytx.sandbox.Sale[]
---@field private by_id table<string, paytx.sandbox.Sale>
---@field private generated? paytx.sandbox.Generated
local Ledger = {}
Ledger.__index = Ledger

---@param shop paytx.sandbox.Sale[]
---@param generated? paytx.sandbox.Generated listed in place of the shop's, which can still be fetched by id
---@return paytx.sandbox.Ledger
function ledger.new(shop, generated)
  local sales, by_id = {}, {}
  for index, sale in ipairs(shop) do
    sales[index], by_id[sale.id] = sale, sale
  end
  table.sort(sales, function(a, b)
    return a.time > b.time
  end)
  return setmetatable({ sales = sales, by_id = by_id, generated = generated }, Ledger)
end

---@param id string
---@return any sale of the vendor's own class, or nil
function Ledger:find(id)
  return self.by_id[id] or (self.generated and self.generated.find(id))
end

---@private
---@param wanted? fun(customer: paytx.sandbox.Customer): boolean
---@return paytx.sandbox.Sequence
function Ledger:bought_by(wanted)
  local generated = self.generated
  if generated then
    return { count = (not wanted or wanted(generated.customer)) and generated.count or 0, at = generated.at }
  end
  local sales = {}
  for _, sale in ipairs(self.sales) do
    if not wanted or wanted(sale.customer) then
      sales[#sales + 1] = sale
    end
  end
  return {
    count = #sales,
    at = function(position)
      return sales[position]
    end,
  }
end

---@param sequence paytx.sandbox.Sequence
---@param time number
---@return integer count how many of its sales came after `time`
local function count_after(sequence, time)
  local low, high = 0, sequence.count
  while low < high do
    local middle = math.ceil((low + high) / 2)
    if sequence.at(middle).time > time then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---@param selection paytx.sandbox.Selection
---@param offset integer
---@param size number
---@param render fun(sale: any): table given the vendor's own class of sale
---@return table[] rows
---@return integer total in the whole selection
function Ledger:page(selection, offset, size, render)
  local sequence = self:bought_by(selection.customer)
  local too_new = selection.to and count_after(sequence, selection.to) or 0
  local last = selection.from and count_after(sequence, selection.from - 1) or sequence.count
  local rows = {}
  for position = too_new + offset + 1, math.min(last, too_new + offset + size) do
    rows[#rows + 1] = render(sequence.at(position))
  end
  return rows, math.max(0, last - too_new)
end

return ledger
