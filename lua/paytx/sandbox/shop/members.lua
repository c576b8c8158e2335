-- Who the members are: one in each telling state, and any number of generated ones, who are all active. A member's
-- number gives the address and the ids, and each of those gives the number back.
local catalog = require("paytx.sandbox.shop.catalog")
local history = require("paytx.sandbox.shop.history")

---@class paytx.sandbox.members
local members = {}

members.MOST = 500000

-- A member's rows are numbered from ten times the member's number, which is past every generated sale.
local SAMPLES_FROM, GENERATED_FROM, ROWS_EACH = 100000, 200000, 10

---Generated addresses are all as long, so that none holds another.
---@param which string|integer a state, or a generated member's index
---@return string
function members.address(which)
  if type(which) == "number" then
    return ("member%06d@example.com"):format(which)
  end
  return which .. "@example.com"
end

---@param address string in lower case
---@return integer? number of the member who would have it
function members.number_at(address)
  for index, state in ipairs(history.STATES) do
    if address == members.address(state) then
      return SAMPLES_FROM + index
    end
  end
  local index = address:match("^member(%d%d%d%d%d%d)@example%.com$")
  return index and GENERATED_FROM + tonumber(index, 10)
end

---@param person paytx.sandbox.Person
---@return integer
function members.first_serial(person)
  return person.number * ROWS_EACH + 1
end

---@param serial integer a row's
---@return integer number of the member who would have it
function members.owner(serial)
  return math.floor(serial / ROWS_EACH)
end

---@param number? number
---@param ids paytx.sandbox.Ids the vendor's, which tell what it can show
---@param count? integer how many are generated; without it, there are no members at all
---@return paytx.sandbox.Person? person
---@return string? state
function members.find(number, ids, count)
  if not number or not count or not ids.subscription then
    return nil
  end
  local state, index = history.STATES[number - SAMPLES_FROM], number - GENERATED_FROM
  if index >= 1 and index <= count then
    return catalog.stranger(number, members.address(index)), "active"
  elseif not state or (state == "disputed" and not ids.dispute) then
    return nil
  end
  return catalog.stranger(number, members.address(state)), state
end

return members
