-- Which of a ledger's rows a listing asks for.

---@class paytx.sandbox.selection
local selection = {}

---@class paytx.sandbox.Selection
---@field from? integer a date filter, inclusive
---@field to? integer a date filter, inclusive
---@field date_of? fun(sale: any): integer what the date filter reads; by default, and in a generated row, `time`
---@field before? integer a cursor: only rows whose `time` is less
---@field after? integer a cursor: only rows whose `time` is greater
---@field where? fun(sale: any): boolean one generated row answers for all, so it must not read ids, times or amounts
---@field among? paytx.sandbox.Sale[] the rows to select from, newest first; by default, all that are listed
---@field oldest_first? boolean

---The generated rows that a ledger lists, newest first.
---@class paytx.sandbox.Run
---@field first integer an index
---@field last integer
---@field at fun(index: integer): paytx.sandbox.Sale

---@param wanted paytx.sandbox.Selection
---@return number earliest the least `time` that the cursors allow
---@return number latest
local function cursor_bounds(wanted)
  return (wanted.after or -math.huge) + 1, (wanted.before or math.huge) - 1
end

---@param wanted paytx.sandbox.Selection
---@param sale paytx.sandbox.Sale
---@return boolean
function selection.holds(wanted, sale)
  local earliest, latest = cursor_bounds(wanted)
  local date = wanted.date_of and wanted.date_of(sale) or sale.time
  local from, to = wanted.from or date, wanted.to or date
  if date < from or date > to then
    return false
  elseif sale.time < earliest or sale.time > latest then
    return false
  end
  return not wanted.where or wanted.where(sale)
end

---@param run paytx.sandbox.Run
---@param time number
---@return integer index of the last row that came after `time`; the one before the run if none did
local function last_after(run, time)
  local low, high = run.first - 1, run.last
  while low < high do
    local middle = math.ceil((low + high) / 2)
    if run.at(middle).time > time then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---@param wanted paytx.sandbox.Selection
---@param run paytx.sandbox.Run
---@return integer first the index of the first row that is wanted
---@return integer count
function selection.span(wanted, run)
  if wanted.among or run.first > run.last then
    return run.first, 0
  elseif wanted.where and not wanted.where(run.at(run.first)) then
    return run.first, 0
  end
  local earliest, latest = cursor_bounds(wanted)
  local first = last_after(run, math.min(wanted.to or latest, latest)) + 1
  local last = last_after(run, math.max(wanted.from or earliest, earliest) - 1)
  return first, math.max(0, last - first + 1)
end

return selection
