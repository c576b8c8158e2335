-- `client:list`: the pager's rows, fetched whole where that is needed, filtered, and counted against the limit.
local Call = require("paytx.request.call")
local Pager = require("paytx.listing.pager")
local cursor = require("paytx.listing.cursor")
local filter = require("paytx.sales.filter")
local host = require("paytx.hosts")
local lookup = require("paytx.client.lookup")

---@class paytx.sales
local sales = {}

-- Details are fetched in groups that double up to this, so a caller who stops early wastes little.
local MOST_DETAILS_AT_ONCE = 64

---@class paytx.sales.State
---@field account paytx.Account
---@field filter paytx.Filter
---@field pager paytx.Pager
---@field left number how many more records the limit allows
---@field group_size? integer how many details to fetch next; nil when the rows will do
---@field rows paytx.Transaction[] those of the last page that wait for their details
---@field records paytx.Transaction[]
---@field index integer of the last of `records` that was looked at
---@field has_ended? boolean nothing follows `records`
---@field failure? paytx.Error set if the listing ended with an error
---@field is_reading? boolean

---@param state paytx.sales.State
---@return paytx.Transaction[]? records
---@return paytx.Error? err may come with the records before it
local function read_details(state)
  local group = {}
  while not state.rows[1] do
    local rows, err = state.pager:next_page(state.left)
    if not rows then
      return nil, err
    end
    for _, row in ipairs(rows) do
      if filter.may_pass(state.filter, row, state.account.definition.list) then
        state.rows[#state.rows + 1] = row
      end
    end
  end
  for index = 1, math.min(state.group_size, state.left, #state.rows) do
    group[index] = table.remove(state.rows, 1)
  end
  state.group_size = math.min(state.group_size * 2, MOST_DETAILS_AT_ONCE)
  return require("paytx.sales.details").fetch(state.account, group, state.filter.timeout)
end

---@param state paytx.sales.State
local function read_more(state)
  local records, err
  if state.group_size then
    records, err = read_details(state)
  else
    records, err = state.pager:next_page(state.left)
  end
  state.records, state.index = records or {}, 0
  state.has_ended, state.failure = err ~= nil or records == nil, err
end

---@param state paytx.sales.State
---@param txn paytx.Transaction
---@return paytx.Error?
local function follow_refunds(state, txn)
  local call = Call.patient(state.account, state.filter.timeout)
  local err = require("paytx.client.further").refunds(call, txn)
  lookup.finish(state.account, txn, call.hook_failure)
  return err
end

---@param state paytx.sales.State
---@return paytx.Transaction? txn nil at the end, or with `state.failure`
local function next_passing(state)
  local definition = state.account.definition.list --[[@as paytx.Listing]]
  while state.left > 0 do
    local txn = state.records[state.index + 1]
    if txn then
      state.index = state.index + 1
      if filter.passes(state.filter, txn, definition) then
        return txn
      end
    elseif state.has_ended then
      return nil
    else
      read_more(state)
    end
  end
  state.failure = nil -- What lies beyond the limit was not asked for.
end

---@param state paytx.sales.State
---@return paytx.Transaction?, string?, paytx.Error?
local function next_record(state)
  local txn = next_passing(state)
  if txn and state.account.definition.list.refunds then
    local err = follow_refunds(state, txn)
    if err then
      txn, state.records, state.has_ended, state.failure = nil, {}, true, err
    end
  end
  if txn then
    state.left = state.left - 1
  end
  if not txn or state.left == 0 then
    state.pager:abandon()
  end
  if txn or not state.failure then
    return txn
  end
  return nil, state.failure.message, state.failure
end

---Refuses a second read while one is unfinished, as after Ctrl-C or in another coroutine: its page would be lost.
---@param state paytx.sales.State
---@return paytx.Transaction?, string?, paytx.Error?
local function read_alone(state)
  if state.is_reading then
    error("cursor:next: an earlier read of this cursor has not returned; list again", 0)
  end
  state.is_reading = true
  local txn, message, err = next_record(state)
  state.is_reading = false
  if err then
    return nil, message, err
  end
  return txn
end

---@param account paytx.Account
---@param given any the caller's filter
---@return paytx.Cursor
function sales.list(account, given)
  local wanted, definition = filter.check(given), account.definition.list
  local needs_details = definition and definition.needs_details
  ---@type paytx.sales.State
  local state = {
    account = account,
    filter = wanted,
    pager = Pager.new({
      account = account,
      resource = definition,
      filter = wanted,
      map = lookup.from_row,
      may_pass = function(row)
        return filter.may_pass(wanted, row, definition --[[@as paytx.Listing]])
      end,
    }),
    left = wanted.limit or math.huge,
    rows = {},
    records = {},
    index = 0,
  }
  if wanted.details or (needs_details and needs_details(wanted)) then
    state.group_size = 1
  end
  local function read()
    return host.call("cursor:next", read_alone, state)
  end
  local function shortfall()
    if state.has_ended and not state.failure and state.left > 0 then
      return state.pager:shortfall()
    end
  end
  return cursor.new(read, shortfall)
end

return sales
