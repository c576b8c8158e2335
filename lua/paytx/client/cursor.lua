-- What `client:list` returns: the pager's rows, filtered, and fetched whole where that is needed.
local Pager = require("paytx.client.pager")
local ascii = require("paytx.text.ascii")
local fetch_many = require("paytx.client.batch")
local host = require("paytx.hosts")

-- Details are fetched in groups that double up to this, so a caller who stops early wastes little.
local MOST_DETAILS_AT_ONCE = 64

---@alias paytx.Source fun(wanted: number): paytx.Transaction?, paytx.Error?

---Servers ignore filters in silence, so each is applied here too.
---@param filter paytx.Filter
---@param txn paytx.Transaction
---@param is_partial boolean? its details may yet show a customer that the row does not
---@return boolean
local function passes(filter, txn, is_partial)
  local created, email, customer_id = txn.created_unix, txn.customer.email, txn.customer.id
  if created and (filter.from and created < filter.from or filter.to and created > filter.to) then
    return false
  elseif filter.email and (email or not is_partial) and ascii.lower(email or "") ~= ascii.lower(filter.email) then
    return false
  end
  return not filter.customer_id or customer_id == filter.customer_id or is_partial == true and not customer_id
end

---@param pager paytx.Pager
---@return paytx.Source
local function rows(pager)
  return function()
    local txn, err
    repeat
      txn, err = pager:next()
    until txn ~= false
    ---@cast txn -false
    return txn, err
  end
end

---@param account paytx.Account
---@param filter paytx.Filter
---@param pager paytx.Pager
---@return paytx.Source
local function details(account, filter, pager)
  local entries, index, group_size = {}, 0, 1
  local ended, failure = false, nil
  return function(wanted)
    if index == #entries then
      local ids = {}
      while not ended and #ids < math.min(group_size, wanted) and not (ids[1] and pager:needs_page()) do
        local txn
        txn, failure = pager:next()
        ended = txn == nil
        ids[#ids + 1] = txn and passes(filter, txn, true) and txn.id or nil
      end
      if not ids[1] then
        return nil, failure
      end
      entries, index = fetch_many(account, ids, { timeout = filter.timeout }), 0
      group_size = math.min(group_size * 2, MOST_DETAILS_AT_ONCE)
    end
    index = index + 1
    return entries[index].record, entries[index].error
  end
end

---@class paytx.Cursor
---@field next fun(self: paytx.Cursor): paytx.Transaction?, string?, paytx.Error?
---@overload fun(): paytx.Transaction?

local function refuse_as_list()
  error("client:list: a cursor is not a list; write `for txn in client:list(filter) do`", 0)
end

---`ipairs` and `#` must not find a cursor empty. LuaJIT lets them pass over a table's metatable, but not a userdata's.
---@param next_record fun(): paytx.Transaction?, string?, paytx.Error?
---@return paytx.Cursor
local function new_cursor(next_record)
  local cursor = newproxy and newproxy(true) or setmetatable({}, {})
  local metatable = getmetatable(cursor)
  metatable.__len = refuse_as_list
  function metatable.__index(_, key)
    return key == "next" and next_record or type(key) == "number" and refuse_as_list() or nil
  end
  -- In a `for` loop a failure raises, so that it never looks like the end.
  function metatable.__call()
    local txn, message = next_record()
    return message and error(message, 0) or txn
  end
  return cursor --[[@as paytx.Cursor]]
end

---@param account paytx.Account
---@param filter paytx.Filter
---@return paytx.Cursor
return function(account, filter)
  local listing, pager = account.definition.list, Pager.new(account, filter)
  local needs_details = filter.details or listing and listing.needs_details and listing.needs_details(filter)
  local source = needs_details and details(account, filter, pager) or rows(pager)
  local wanted, failure = filter.limit or math.huge, nil

  local function next_record()
    host.check("cursor:next")
    while wanted > 0 do
      local txn, err = source(wanted)
      if not txn then
        wanted, failure = 0, err
      elseif passes(filter, txn) then
        wanted = wanted - 1
        return txn
      end
    end
    if failure then
      return nil, failure.message, failure
    end
    return nil
  end

  return new_cursor(next_record)
end
