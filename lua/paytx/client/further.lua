-- Further requests for whole records and listings, on top of the single ones of request/ask. They complete a record
-- with what went back and what was bought, and they find a customer's holdings.
local Ask = require("paytx.request.ask")
local findings = require("paytx.record.findings")
local ids = require("paytx.request.ids")
local lookup = require("paytx.client.lookup")
local reader = require("paytx.record.reader")
local record = require("paytx.record")
local takings = require("paytx.record.takings")

---@class paytx.client.further
local further = {}

---@class paytx.client.Asker: paytx.request.Ask
---@field warnings fun(): paytx.Warning[] gives the list that a new reader warns into
local Asker = setmetatable({}, { __index = Ask })
Asker.__index = Asker

-- A loose match may put a few strangers on a page. More pages of them would grow with the shop.
local MOST_PAGES_OF_STRANGERS = 3
local FILTER_IGNORED = { cause = "the server ignored the filter for one customer, and lists others' rows" }
local ROWS_MISSING = { cause = "the server counted more rows than it gave" }

---@param call paytx.Call
---@param warnings fun(): paytx.Warning[]
---@param work fun(ask: paytx.Ask): any
---@return true? succeeded
---@return any ... what `work` returned, or the error of the request that failed
function further.run(call, warnings, work)
  local asker = setmetatable(Ask.new(call), Asker) --[[@as paytx.client.Asker]]
  asker.warnings = warnings
  return asker:run(work)
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@param find fun(txn: paytx.Transaction, ask: paytx.Ask, settings: table): any the provider's
---@param apply fun(txn: paytx.Transaction, found: any)
---@return paytx.Error?
local function follow(call, txn, find, apply)
  local function warnings()
    return txn.warnings
  end
  local succeeded, found = further.run(call, warnings, function(asker)
    return find(txn, asker, call.account.settings)
  end)
  if not succeeded then
    return found
  elseif found then
    apply(txn, found)
  end
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@return paytx.Error?
function further.refunds(call, txn)
  local find = call.account.definition.refunds
  if not takings.was_paid(txn) then
    return nil
  end
  findings.note_unreadable_refund(txn)
  if find then
    return follow(call, txn, find, findings.add_refunds)
  end
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@return paytx.Error?
function further.items(call, txn)
  local find = call.account.definition.items
  if find and findings.lacks_items(txn) then
    return follow(call, txn, find, findings.add_items)
  end
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@param options paytx.Options
---@return paytx.Error?
local function complete(call, txn, options)
  local err = options.refunds and further.refunds(call, txn) or nil
  if err then
    return err
  end
  for _, name in ipairs(options.include or {}) do
    if name == "items" then
      return further.items(call, txn)
    end
  end
end

---A look-up, with the further requests that its options ask for.
---@param call paytx.Call
---@param id string a valid one
---@param options paytx.Options
---@return paytx.Transaction? txn
---@return paytx.Error? err
function further.look_up(call, id, options)
  return lookup.run(call, id, options, complete)
end

---@param given any
---@param options table?
---@return paytx.Transaction?
function Asker:get(given, options)
  local id = ids.check(self.call.account, given)
  local row = self.call.at_hand and self.call.at_hand[id]
  if not id then
    return nil
  elseif row then
    return self:record(row, options)
  end
  local txn, err = further.look_up(self:branch(), id, options or {})
  if err and err.kind ~= "not_found" then
    self:stop(err)
  end
  return txn
end

---@param wanted any[]
---@param options table?
---@return table<any, paytx.Transaction> records by each id as it was given
function Asker:get_many(wanted, options)
  local records = {}
  self:map(wanted, function(id)
    records[id] = self:get(id, options)
  end, options and options.concurrency)
  return records
end

---@param row table
---@param options table? those of `get`, and `at_hand`: rows by id, which its further look-ups take and do not fetch
---@return paytx.Transaction
function Asker:record(row, options)
  local account = self.call.account
  local txn = record.build(account.name, account.definition, row, account.settings)
  local call = self:branch()
  call.at_hand = options and options.at_hand or self.call.at_hand
  local err = complete(call, txn, options or {})
  if err then
    self:stop(err)
  end
  return lookup.finish(account, txn)
end

---@param ask paytx.client.Asker
---@param source paytx.listing.Source
---@return any[] records those that may pass
---@return integer shortfall
---@return paytx.Error? not_found if the first page was not found
local function read_all(ask, source)
  source.parent = ask:branch()
  local pager, kept, pages, pages_of_strangers = require("paytx.listing.pager").new(source), {}, 0, 0
  while true do
    -- Nothing is fetched ahead until the server is seen to heed the filter.
    local is_heeded = not source.may_pass or (pages > 0 and pages_of_strangers == 0)
    local records, err = pager:next_page(is_heeded and math.huge or 1)
    if err and err.kind == "not_found" and pages == 0 then
      return kept, 0, err
    elseif err then
      ask:stop(err)
    elseif not records then
      return kept, pager:shortfall()
    end
    local before = #kept
    for _, listed in
      ipairs(records --[[@as any[] ]])
    do
      if not source.may_pass or source.may_pass(listed) then
        kept[#kept + 1] = listed
      end
    end
    pages = pages + 1
    if #kept - before < #records then
      pages_of_strangers = pages_of_strangers + 1
    end
    -- If a request beside this one has failed, that failure is the one that stands.
    if ask.failure or pages_of_strangers > MOST_PAGES_OF_STRANGERS then
      pager:abandon()
      ask:fail(FILTER_IGNORED)
    end
  end
end

---@param filter paytx.Filter
---@param belongs? fun(txn: paytx.Transaction): boolean
---@return paytx.Transaction[] rows
---@return integer shortfall
function Asker:list(filter, belongs)
  local account = self.call.account
  local source = { account = account, resource = account.definition.list, filter = filter, map = lookup.from_row }
  source.may_pass = belongs
  local records, shortfall, not_found = read_all(self, source)
  if not_found then
    self:stop(not_found)
  end
  return records, shortfall
end

---@param resource paytx.Resource
---@param filter table?
---@param belongs? fun(row: table): boolean
---@return table[]? rows nil if the first page is not found
function Asker:rows(resource, filter, belongs)
  local source = { account = self.call.account, resource = resource, filter = filter or {} }
  function source.map(_, row)
    return { id = reader.new(row, {}):id(resource.key or "id"), row = row }
  end
  source.may_pass = belongs and function(listed)
    return belongs(listed.row)
  end
  local rows, shortfall, not_found = read_all(self, source)
  if not_found then
    return nil
  elseif shortfall ~= 0 then
    self:fail(ROWS_MISSING)
  end
  for index, listed in ipairs(rows) do
    rows[index] = listed.row
  end
  return rows
end

---@param document any
---@param name string? what warnings call it
---@return paytx.Reader
function Asker:reader(document, name)
  name = name or "reply"
  return reader.new({ [name] = document }, self.warnings()):object(name)
end

return further
