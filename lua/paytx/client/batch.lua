-- Many look-ups side by side. Workers fetch; the caller's own coroutine hears of each result.
local arguments = require("paytx.client.arguments")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local lookup = require("paytx.client.lookup")

local DEFAULT_CONCURRENCY = 16

---@class paytx.BatchEntry
---@field id string|number a string, unless it was not a valid id
---@field record? paytx.Transaction
---@field error? paytx.Error

---@class paytx.Batch: paytx.Group
---@field account paytx.Account
---@field ids (string|number)[]
---@field options paytx.BatchOptions
---@field entries paytx.BatchEntry[]
---@field finished integer[] indexes, in the order in which they ended
---@field taken integer
---@field signal paytx.Signal posted for each index in `finished`, and for `raised`
---@field raised? { value: any }
---@field abandoned? boolean

---@param batch paytx.Batch
---@param err paytx.Error
---@return boolean hopeless whether every other id would fail in the same way
local function stops_batch(batch, err)
  local timeout = batch.options.timeout or batch.account.settings.timeout
  return err.kind == "auth" or err.kind == "rate_limited" and (err.retry_after or 0) >= timeout
end

---@param batch paytx.Batch
---@param index integer
---@return paytx.BatchEntry
local function fetch(batch, index)
  local id, err = arguments.id(batch.account, batch.ids[index])
  if not id then
    return { id = batch.ids[index], error = err }
  elseif batch.stopped_by then
    return { id = id, error = errors.copy(batch.stopped_by, 0) }
  end
  local txn
  txn, err = lookup.fetch(batch.account, id, batch.options, batch)
  if err and not batch.stopped_by and stops_batch(batch, err) then
    batch.stopped_by = err
    for signal in pairs(batch.sleepers) do
      host.post(signal)
    end
  end
  return { id = id, record = txn, error = err }
end

---@param batch paytx.Batch
local function work(batch)
  while batch.taken < #batch.ids and not batch.abandoned do
    local index = batch.taken + 1
    batch.taken = index
    local entry = fetch(batch, index)
    if not batch.abandoned then
      batch.entries[index], batch.finished[#batch.finished + 1] = entry, index
      host.post(batch.signal)
    end
  end
end

---Gives every id that has no entry the error `canceled`.
---@param batch paytx.Batch
local function cancel(batch)
  batch.abandoned, batch.stopped_by = true, errors.new(batch.account, { kind = "canceled" })
  for index = 1, #batch.ids do
    if not batch.entries[index] then
      batch.entries[index], batch.finished[#batch.finished + 1] = fetch(batch, index), index
    end
  end
end

---@param batch paytx.Batch
local function gather(batch)
  local on_result = batch.options.on_result
  for position = 1, #batch.ids do
    while not batch.abandoned do
      local posted, why = host.wait(batch.signal, math.huge)
      if batch.raised then
        error(batch.raised.value, 0)
      elseif posted then
        break
      elseif why == "canceled" then
        cancel(batch)
      end
    end
    if on_result then
      local index = batch.finished[position]
      on_result(batch.entries[index], index)
    end
  end
end

---@param account paytx.Account
---@param ids (string|number)[]
---@param options paytx.BatchOptions
---@return paytx.BatchEntry[]
return function(account, ids, options)
  ---@type paytx.Batch
  local batch = {
    account = account,
    ids = ids,
    options = options,
    entries = {},
    finished = {},
    taken = 0,
    signal = host.signal(),
    sleepers = {},
  }
  local workers = {}
  for index = 1, math.min(options.concurrency or DEFAULT_CONCURRENCY, #ids) do
    workers[index] = host.spawn(function()
      local returned, value = pcall(work, batch)
      if not returned then
        batch.raised = { value = value }
        host.post(batch.signal)
      end
    end)
  end
  local returned, value = pcall(gather, batch)
  batch.abandoned = true
  for _, worker in ipairs(workers) do
    host.stop(worker)
  end
  if not returned then
    error(value, 0)
  end
  return batch.entries
end
