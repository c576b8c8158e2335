-- Finds the payment that is in two accounts: a platform's, and that of the processor which took the money for it.
local names = require("paytx.cli.books.names")

---@class paytx.cli.books.twins
local twins = {}

---An account whose provider is a processor.
---@class paytx.cli.Processor
---@field account paytx.cli.Account
---@field ids paytx.cli.Names every name of each of its rows so far

---@class paytx.cli.Twins
---@field private processors paytx.cli.Processor[]
local Twins = {}
Twins.__index = Twins

---@param account paytx.cli.Account
---@return string? processor the name under which other providers' rows know this account's provider
function twins.processor_of(account)
  return account.description and account.description.processor
end

---@param accounts paytx.cli.Account[]
---@return paytx.cli.Twins? twins nil unless a processor's account is beside a platform's
function twins.among(accounts)
  local processors, has_platform = {}, false
  for _, account in ipairs(accounts) do
    if not twins.processor_of(account) then
      has_platform = true
    elseif account.client then
      processors[#processors + 1] = { account = account, ids = names.new() }
    end
  end
  if not has_platform or #processors == 0 then
    return nil
  end
  return setmetatable({ processors = processors }, Twins)
end

---@param account paytx.cli.Account a processor's
---@param record paytx.Transaction
function Twins:remember(account, record)
  for _, processor in ipairs(self.processors) do
    if processor.account == account then
      processor.ids:add(record.id)
      for _, link in ipairs(account.client:links(record)) do
        processor.ids:add(link)
      end
    end
  end
end

---@param record paytx.Transaction
---@param processor paytx.cli.Processor
---@return boolean
local function may_be_at(record, processor)
  local named = record.payment.processor
  return named == nil or named == twins.processor_of(processor.account)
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
---@return paytx.cli.Account? account the processor's, if its rows so far hold this payment
function Twins:holder_of(record)
  local id = record.payment.processor_id
  if not id then
    return nil
  end
  for _, processor in ipairs(self.processors) do
    if may_be_at(record, processor) and processor.ids:has(id) then
      return processor.account
    end
  end
  return nil
end

---@return string names of the processors' accounts, such as "cards or cards-eu"
function Twins:describe()
  local list = {}
  for index, processor in ipairs(self.processors) do
    list[index] = processor.account.name
  end
  return table.concat(list, " or ")
end

return twins
