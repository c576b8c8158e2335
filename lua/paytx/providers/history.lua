-- A subscription's past: what its charges tell where it says little of its own state, and when its periods end.
local core = require("paytx.core")
local takings = require("paytx.record.takings")
local time = require("paytx.time")

---@class paytx.providers.history
local history = {}

local DAY = 86400
local DAYS_IN = { day = 1, week = 7 }
local MONTHS_IN = { month = 1, year = 12 }
local MOST_UNITS = 1000

---@class paytx.providers.History
---@field paid paytx.Transaction[] oldest first. One of unknown status counts, so that it puts its holding in doubt
---@field has_charges? boolean whatever became of them
---@field newest? paytx.Transaction the last of those
---@field past_due_at? string the oldest failure after it
---@field doubt? string why the rows do not tell how the holding stands

---Ids grow with time, so they order the rows of one second.
---@param left paytx.Transaction
---@param right paytx.Transaction
---@return boolean
local function is_earlier(left, right)
  if left.created_unix ~= right.created_unix then
    return (left.created_unix or 0) < (right.created_unix or 0)
  elseif #left.id ~= #right.id then
    return #left.id < #right.id
  end
  return left.id < right.id
end

---@param rows paytx.Transaction[] those of one holding, of any kind; they are sorted in place
---@return paytx.providers.History
function history.of(rows)
  table.sort(rows, is_earlier)
  local story, reversal = { paid = {} }, nil
  for _, txn in ipairs(rows) do
    if takings.MAY_REVERSE[txn.kind] and txn.status ~= "failed" then
      reversal = txn
    elseif txn.kind == "payment" then
      story.has_charges = true
      if not txn.created_unix and #rows > 1 then
        story.doubt = ("transaction %s has no date that can be read"):format(txn.id)
      end
      if takings.is_settled(txn.status) or txn.status == "unknown" then
        table.insert(story.paid, txn)
        story.newest, story.past_due_at = txn, nil
      elseif txn.status == "failed" then
        story.past_due_at = story.past_due_at or txn.created_at
      end
    end
  end
  if reversal and not story.newest then
    story.doubt = ("transaction %s may be a refund, and no payment is listed"):format(reversal.id)
  end
  return story
end

---A free trial is no instalment: it can never go back, so it would keep a refunded plan from being `refunded`.
---@param story paytx.providers.History
---@return paytx.Transaction[] payments those that a paid-off plan rests on
function history.instalments(story)
  local instalments = {}
  for _, txn in ipairs(story.paid) do
    if txn.amount ~= 0 then
      instalments[#instalments + 1] = txn
    end
  end
  return instalments[1] and instalments or story.paid
end

---Times are spelled alike, so their text compares as they do.
---@param first string?
---@param second string?
---@return string?
function history.later(first, second)
  if not first or (second and second > first) then
    return second
  end
  return first
end

---A month from 31 January ends on the last day of February.
---@param start integer Unix time
---@param count integer
---@param unit string? day, week, month or year
---@return integer? unix nil for any other unit
function history.after(start, count, unit)
  if DAYS_IN[unit] then
    return start + count * DAYS_IN[unit] * DAY
  elseif not MONTHS_IN[unit] then
    return nil
  end
  local year, month, last_day = time.format(start):match("^(%d+)%-(%d+)%-(%d+)")
  local months = tonumber(year, 10) * 12 + tonumber(month, 10) - 1 + count * MONTHS_IN[unit]
  for day = tonumber(last_day, 10), 1, -1 do
    local midnight = core.midnight(math.floor(months / 12), months % 12 + 1, day)
    if midnight then
      return midnight + start % DAY
    end
  end
  return nil
end

---@param start integer? Unix time
---@param count integer?
---@param unit string?
---@return integer? unix nil unless all three make sense
function history.period_end(start, count, unit)
  if not (start and count) or count < 1 or count > MOST_UNITS then
    return nil
  end
  return history.after(start, count, unit)
end

return history
