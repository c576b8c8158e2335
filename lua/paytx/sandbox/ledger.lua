-- One account's rows in one running sandbox: by id, and as filtered pages. A change never touches the shop's own data.
local generated = require("paytx.sandbox.generated")
local selection = require("paytx.sandbox.selection")

---@class paytx.sandbox.ledger
local ledger = {}

-- Rows that are made while the sandbox runs are numbered from here, past every generated one.
local FIRST_NEW_INDEX = 9000001

---A row in the shop's own terms. Each vendor documents the further fields that it reads.
---@class paytx.sandbox.Sale
---@field id string
---@field note? string a few words on what it shows; a row without one is no sample
---@field shows? "refunded"|"disputed" makes it the vendor's sample of such a sale
---@field warnings? string[] the codes of the warnings that its record should have
---@field time integer Unix time; no two in a ledger share one
---@field customer paytx.sandbox.Customer
---@field email? string the customer's address at the time, if it has changed since
---@field lacks_email? boolean the vendor names its customer by id alone
---@field product paytx.sandbox.Product
---@field amount integer minor units
---@field currency string
---@field parent? string the id of the sale that this row pays back

---@class paytx.sandbox.Ledger
---@field private prefix string
---@field private stored table<string, paytx.sandbox.Sale> every row but the generated ones that are unchanged
---@field private listed string[] ids, newest first; the generated rows follow them
---@field private rows integer how many rows are generated
---@field private first_row integer the index of the first generated row that is still listed
---@field private next_index integer
---@field private newest integer the latest time of any row
---@field private departures table<string, true>
local Ledger = {}
Ledger.__index = Ledger

---@param a paytx.sandbox.Sale
---@param b paytx.sandbox.Sale
---@return boolean
local function is_newer(a, b)
  return a.time > b.time
end

---@param original table
---@param changes table
---@return any copy
local function changed(original, changes)
  local copy = {}
  for _, fields in ipairs({ original, changes }) do
    for name, value in pairs(fields) do
      copy[name] = value
    end
  end
  return copy
end

---@param sales paytx.sandbox.Sale[]
---@param prefix string of the ids of generated and new rows
---@param departures table<string, true>
---@param rows? integer lists so many generated sales in place of `sales`, which can still be fetched by id
---@return paytx.sandbox.Ledger
function ledger.new(sales, prefix, departures, rows)
  local stored, listed, newest = {}, {}, generated.sale(prefix, 0, 1).time
  for _, sale in ipairs(sales) do
    stored[sale.id], newest = sale, math.max(newest, sale.time)
    if not rows then
      listed[#listed + 1] = sale.id
    end
  end
  table.sort(listed, function(a, b)
    return is_newer(stored[a], stored[b])
  end)
  return setmetatable({
    prefix = prefix,
    stored = stored,
    listed = listed,
    rows = rows or 0,
    first_row = 1,
    next_index = FIRST_NEW_INDEX,
    newest = newest,
    departures = departures,
  }, Ledger)
end

---@private
---@param index integer
---@return paytx.sandbox.Sale
function Ledger:row_at(index)
  local sale = generated.sale(self.prefix, index, self.rows)
  return self.stored[sale.id] or sale
end

---@param id string
---@return any sale of the vendor's own class, or nil
function Ledger:find(id)
  local index = generated.index(self.prefix, id) or 0
  if index >= 1 and index <= self.rows then
    return self:row_at(index)
  end
  return self.stored[id]
end

---Finds rows by something other than their id, such as their order. Generated rows are too many to try, so the caller
---names the one that could pass.
---@param test fun(sale: any): boolean
---@param serial? string the last seven digits of that generated row's id
---@return any[] sales newest first
function Ledger:matching(test, serial)
  local found = {}
  for _, sale in pairs(self.stored) do
    if test(sale) then
      found[#found + 1] = sale
    end
  end
  local candidate = serial and self:find(self.prefix .. serial)
  if candidate and not self.stored[candidate.id] then
    if test(candidate) then
      found[#found + 1] = candidate
    end
  end
  table.sort(found, is_newer)
  return found
end

---@param sale paytx.sandbox.Sale
---@return integer minor the sum of the rows that pay it back
function Ledger:paid_back(sale)
  local sum = 0
  for _, row in pairs(self.stored) do
    if row.parent == sale.id then
      sum = sum + math.abs(row.amount)
    end
  end
  return sum
end

---@param sale paytx.sandbox.Sale
---@param changes table any fields but its id and time
function Ledger:change(sale, changes)
  self.stored[sale.id] = changed(sale, changes)
end

---@return integer time now, or else the first second after every row
function Ledger:next_time()
  self.newest = math.max(os.time(), self.newest + 1)
  return self.newest
end

---Lists a new row, dated now, with the customer, product, amount and currency of `model`.
---@param model paytx.sandbox.Sale
---@param changes table its further fields; `id_prefix` replaces the ledger's, for another kind of object
---@return string id
function Ledger:add(model, changes)
  local id = generated.id(changes.id_prefix or self.prefix, self.next_index)
  self.next_index = self.next_index + 1
  self.stored[id] = changed({
    id = id,
    time = self:next_time(),
    customer = model.customer,
    product = model.product,
    amount = model.amount,
    currency = model.currency,
  }, changes)
  table.insert(self.listed, 1, id)
  return id
end

---Takes the newest row out of listings. It can still be fetched by id.
function Ledger:unlist_newest()
  if self.listed[1] then
    table.remove(self.listed, 1)
  else
    self.first_row = self.first_row + 1
  end
end

---@private
---@param wanted paytx.sandbox.Selection
---@return paytx.sandbox.Sale[]
function Ledger:select_stored(wanted)
  local sales = {}
  for index = 1, #(wanted.among or self.listed) do
    local sale = wanted.among and wanted.among[index] or self.stored[self.listed[index]]
    if selection.holds(wanted, sale) then
      sales[#sales + 1] = sale
    end
  end
  return sales
end

---@param wanted paytx.sandbox.Selection
---@param offset integer
---@param size number
---@param render fun(sale: any): table given the vendor's own class of sale
---@return table[] rows
---@return integer total in the whole selection
function Ledger:page(wanted, offset, size, render)
  if self.departures.ignored_dates then
    wanted = changed(wanted, { from = -math.huge, to = math.huge })
  end
  local function generated_at(index)
    return generated.sale(self.prefix, index, self.rows)
  end
  local stored = self:select_stored(wanted)
  local first, count = selection.span(wanted, { first = self.first_row, last = self.rows, at = generated_at })
  local rows, total = {}, #stored + count
  for place = offset + 1, math.min(total, offset + size) do
    local position = wanted.oldest_first and total + 1 - place or place
    local sale = stored[position] or self:row_at(first + position - #stored - 1)
    if self.departures.row_disagrees then
      sale = changed(sale, { amount = sale.amount + 100 })
    end
    rows[#rows + 1] = render(sale)
  end
  return rows, total
end

return ledger
