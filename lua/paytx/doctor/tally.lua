-- Counts the transactions in which each thing was found. A row and its look-up count as one.
local ascii = require("paytx.text.ascii")
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.Tally
---@field private ids table<string, table<string, true>> by label
local Tally = {}
Tally.__index = Tally

local MOST_LINES = 40

---It stands for a word that may be private.
Tally.WITHHELD = "[withheld]"

---@return paytx.doctor.Tally
function Tally.new()
  return setmetatable({ ids = {} }, Tally)
end

---@param label string safe to show
---@param txn paytx.Transaction
function Tally:add(label, txn)
  self.ids[label] = self.ids[label] or {}
  self.ids[label][txn.id] = true
end

---@return string[] lines sorted, such as "on_hold, in 2 transactions"
function Tally:lines()
  local all = {}
  for label, ids in pairs(self.ids) do
    local count = 0
    for _ in pairs(ids) do
      count = count + 1
    end
    all[#all + 1] = ("%s, in %s"):format(label, outcome.count(count, "transaction"))
  end
  ascii.sort(all)
  local lines = {}
  for index = 1, math.min(#all, MOST_LINES) do
    lines[index] = all[index]
  end
  if #all > MOST_LINES then
    lines[#lines + 1] = ("and %d more"):format(#all - MOST_LINES)
  end
  return lines
end

return Tally
