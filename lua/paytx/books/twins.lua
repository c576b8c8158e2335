-- Finds the payment that is in two accounts: a platform's, and that of the processor which took the money for it.
local core = require("paytx.core")
local takings = require("paytx.record.takings")
local user_code = require("paytx.accounts.user_code")

---@class paytx.books.twins
local twins = {}

-- A platform whose payments all went to some other account must not cost a look-up for each of its rows.
local MOST_MISSES = 20

---@class paytx.books.Twins
---@field private processors paytx.OpenAccount[]
---@field private names table<paytx.OpenAccount, paytx.core.IdSet> by processor, every name of each of its rows so far
---@field private tests paytx.core.IdSet every name of the processors' rows that are tests
---@field private misses table<paytx.OpenAccount, integer> by platform, how many rows were looked up in vain
local Twins = {}
Twins.__index = Twins

---@param account paytx.OpenAccount
---@return string? processor the name under which other providers' rows know this account's provider
function twins.processor_of(account)
  return account.description and account.description.processor
end

---@param accounts paytx.OpenAccount[]
---@return paytx.books.Twins? twins nil unless a processor's account is beside a platform's
function twins.among(accounts)
  local processors, names, has_platform = {}, {}, false
  for _, account in ipairs(accounts) do
    if not twins.processor_of(account) then
      has_platform = true
    elseif account.client then
      processors[#processors + 1], names[account] = account, core.id_set()
    end
  end
  if not has_platform or #processors == 0 then
    return nil
  end
  return setmetatable({ processors = processors, names = names, tests = core.id_set(), misses = {} }, Twins)
end

---@param set paytx.core.IdSet
---@param id string
---@param links string[]
local function add_names(set, id, links)
  set:add(id)
  for _, link in ipairs(links) do
    set:add(link)
  end
end

---@param account paytx.OpenAccount a processor's
---@param record paytx.Transaction
function Twins:remember(account, record)
  local links = account.client:links(record)
  add_names(self.names[account], record.id, links)
  if record.test then
    add_names(self.tests, record.id, links)
  end
end

---@param record paytx.Transaction
---@param processor paytx.OpenAccount
---@return boolean
local function may_be_at(record, processor)
  local named = record.payment.processor
  return named == nil or named == twins.processor_of(processor)
end

---@param record paytx.Transaction a platform's
---@return boolean whether it may have gone through one of the processors
function Twins:may_hold(record)
  for _, processor in ipairs(self.processors) do
    if may_be_at(record, processor) then
      return true
    end
  end
  return false
end

---@param record paytx.Transaction a platform's
---@return boolean whether its `processor_id` looks like an id of one of the processors
function Twins:has_shape(record)
  for _, processor in ipairs(self.processors) do
    for _, shape in ipairs(processor.description.id_shapes) do
      if (record.payment.processor_id or ""):find(shape) then
        return true
      end
    end
  end
  return false
end

---@param record paytx.Transaction a platform's
---@return paytx.OpenAccount? account the processor's, if its rows so far hold this payment
function Twins:holder_of(record)
  local id = record.payment.processor_id
  if not id then
    return nil
  end
  for _, processor in ipairs(self.processors) do
    if may_be_at(record, processor) and self.names[processor]:has(id) then
      return processor
    end
  end
  return nil
end

---@param record paytx.Transaction a platform's, which a processor holds
---@return boolean whether it is a test there too
function Twins:is_test(record)
  return self.tests:has(assert(record.payment.processor_id))
end

---@param client paytx.Client a processor's
---@param names paytx.core.IdSet those of its rows so far
---@param record paytx.Transaction one of its own
---@return boolean whether those rows hold this payment, under any of its names
local function has_listed(client, names, record)
  for _, link in ipairs(client:links(record)) do
    if names:has(link) then
      return true
    end
  end
  return names:has(record.id)
end

---A payment is listed under its `processor_id`. One with none, such as an invoice paid in cash, is never listed.
---@param client paytx.Client a processor's
---@param record paytx.Transaction
---@param period paytx.books.Period
---@return boolean whether another period's listing counts this payment
local function is_counted_outside(client, record, period)
  local listed_id = record.payment.processor_id
  if not listed_id then
    return false
  end
  local row = listed_id == record.id and record or client:get(listed_id)
  if not row or row.test then
    return false
  end
  return period:excludes(row) and period:selects_customer(row) and takings.left(row) ~= nil
end

---@param client paytx.Client a processor's
---@param names paytx.core.IdSet those of its rows so far
---@param id string
---@param period paytx.books.Period
---@return "matched"|"other_period"|"absent"|nil answer nil when nothing was settled
local function ask(client, names, id, period)
  local found, _, err = client:get(id, { refunds = true })
  ---@cast found paytx.Transaction?
  if found and has_listed(client, names, found) then
    return "matched"
  elseif found and is_counted_outside(client, found, period) then
    return "other_period"
  elseif err and err.kind == "not_found" then
    return "absent"
  end
  return nil
end

---Asks the processors for a payment that none of them listed by that name. They may have listed it by another, as
---a charge does not name its invoice, or they may date it just across the period's edge.
---@param platform paytx.OpenAccount
---@param record paytx.Transaction one of the platform's, with a `processor_id`
---@param period paytx.books.Period
---@return "matched"|"other_period"|"absent"|"unknown" answer
---@return paytx.OpenAccount? holder the account that has it
function Twins:look_up(platform, record, period)
  local id, misses, answer = record.payment.processor_id, self.misses[platform] or 0, "absent"
  if misses == MOST_MISSES then
    return "unknown"
  end
  for _, processor in ipairs(self.processors) do
    if may_be_at(record, processor) then
      local given = user_code.call(processor, ask, processor.client, self.names[processor], id, period)
      if not given then
        answer = "unknown"
      elseif given ~= "absent" then
        return given, processor
      end
    end
  end
  self.misses[platform] = misses + 1
  return answer
end

---@return string names of the processors' accounts, such as "cards or cards-eu"
function Twins:describe()
  local list = {}
  for index, processor in ipairs(self.processors) do
    list[index] = processor.name
  end
  return table.concat(list, " or ")
end

return twins
