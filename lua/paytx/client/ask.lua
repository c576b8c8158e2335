-- A provider's further requests for whole records and listings, on top of the single requests of request/ask.
local Ask = require("paytx.request.ask")
local ids = require("paytx.request.ids")
local reader = require("paytx.record.reader")

---@class paytx.client.ask
local ask = {}

---@class paytx.client.Asker: paytx.request.Ask
---@field warnings paytx.Warning[]
local Asker = setmetatable({}, { __index = Ask })
Asker.__index = Asker

---@param wanted any[]
---@param options table?
---@return table<any, paytx.Transaction> records by each id as it was given
function Asker:get_many(wanted, options)
  local valid, own_options = {}, { parent = self.call }
  for name, value in pairs(options or {}) do
    own_options[name] = value
  end
  for _, id in ipairs(wanted) do
    if ids.check(self.call.account, id) then
      valid[#valid + 1] = id
    end
  end
  local records = {}
  for index, entry in ipairs(require("paytx.client.batch").fetch(self.call.account, valid, own_options)) do
    if entry.error and entry.error.kind ~= "not_found" then
      self:stop(entry.error)
    end
    records[valid[index]] = entry.record
  end
  return records
end

---@param id any
---@param options table?
---@return paytx.Transaction?
function Asker:get(id, options)
  if id ~= nil then
    return self:get_many({ id }, options)[id]
  end
end

---@param filter paytx.Filter
---@return paytx.Transaction[] rows
---@return integer shortfall
function Asker:list(filter)
  local pager, rows = require("paytx.listing.pager").new(self.call.account, filter, self.call), {}
  repeat
    local txn, err = pager:next()
    if err then
      self:stop(err)
    end
    rows[#rows + 1] = txn
  until not txn
  return rows, pager:shortfall()
end

---@param document any
---@param name string? what warnings call it
---@return paytx.Reader
function Asker:reader(document, name)
  name = name or "reply"
  return reader.new({ [name] = document }, self.warnings):object(name)
end

---@param call paytx.Call
---@param txn paytx.Transaction? the record that gets the warnings
---@param work fun(ask: paytx.Ask): any
---@return true? succeeded
---@return any ... what `work` returned, or the error of the request that failed
function ask.run(call, txn, work)
  local asker = setmetatable(Ask.new(call), Asker) --[[@as paytx.client.Asker]]
  asker.warnings = txn and txn.warnings or {}
  return asker:run(work)
end

return ask
