-- Who the members are: one in each telling state, and any number of generated ones, who are all active. A member's
-- number gives the address and the ids, and each of those gives the number back.
local catalog = require("paytx.sandbox.shop.catalog")
local history = require("paytx.sandbox.shop.history")
local notation = require("paytx.sandbox.notation")

---@class paytx.sandbox.members
local members = {}

members.MOST = 500000

-- A member's rows are numbered from ten times the member's number, which is past every generated sale.
local SAMPLES_FROM, GENERATED_FROM, ROWS_EACH = 100000, 200000, 10

---@param kind "refund"|"dispute"
---@return paytx.sandbox.Turn
local function taking_back(kind)
  return function(shop, subscription)
    shop:add({ kind = kind, parent = subscription.first })
  end
end

-- When each member subscribed and what happened then, by how many days ago. Every vendor can tell these states: no paid
-- time is left to those who stopped, and what went back was the subscription's only payment.
local STORIES = {
  active = { since = 70, { 40, history.renew }, { 10, history.renew } },
  past_due = { since = 70, { 40, history.renew }, { 10, history.fail_renewal } },
  paused = { since = 40, { 12, history.pause } },
  canceled = { since = 40, { 12, history.cancel } },
  refunded = { since = 10, { 5, taking_back("refund") } },
  disputed = { since = 10, { 5, taking_back("dispute") } },
}

members.STATES = { "active", "past_due", "paused", "canceled", "refunded", "disputed" }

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
  for index, state in ipairs(members.STATES) do
    if address == members.address(state) then
      return SAMPLES_FROM + index
    end
  end
  local index = address:match("^member(%d%d%d%d%d%d)@example%.com$")
  return index and GENERATED_FROM + tonumber(index, 10)
end

---@param serial integer a row's
---@return integer number of the member who would have it
function members.owner(serial)
  return math.floor(serial / ROWS_EACH)
end

---Plays a member's life up to today, if there is such a member and the vendor can show it.
---@param shop paytx.sandbox.Shop an empty one, whose clock is set back for each act
---@param number number
---@param count integer how many members are generated
function members.live(shop, number, count)
  local index = number - GENERATED_FROM
  local is_generated = index >= 1 and index <= count
  local state = is_generated and "active" or members.STATES[number - SAMPLES_FROM]
  if not state or not shop.ids.subscription or (state == "disputed" and not shop.ids.dispute) then
    return
  end
  local now = shop:now()
  local function go_back(days)
    shop.clock = function()
      return now - now % notation.DAY - days * notation.DAY
    end
  end
  shop.next_serial = number * ROWS_EACH + 1
  go_back(STORIES[state].since)
  local customer = shop:enrol(catalog.stranger(number, members.address(is_generated and index or state)))
  local subscription = assert(history.subscribe(shop, customer, catalog.products.membership).subscription)
  for _, step in ipairs(STORIES[state]) do
    go_back(step[1])
    step[2](shop, subscription)
  end
end

return members
