-- Many look-ups side by side. Workers fetch; the caller's own coroutine hears of each result.
local client = require("paytx.client")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local request_ids = require("paytx.request.ids")

---@class paytx.client.batch
local batch = {}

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

---@param run paytx.Batch
---@param err paytx.Error
---@return boolean hopeless whether every other id would fail in the same way
local function stops_batch(run, err)
  local timeout = run.options.timeout or run.account.settings.timeout
  if err.kind == "rate_limited" then
    return (err.retry_after or 0) >= timeout
  end
  return err.kind == "auth"
end

---Nothing more is sent, not even a further request of a look-up that is under way.
---@param run paytx.Batch
---@param err paytx.Error
local function stop(run, err)
  run.stopped_by = err
  for signal in pairs(run.sleepers) do
    host.post(signal)
  end
end

---@param run paytx.Batch
---@param index integer
---@return paytx.BatchEntry
local function fetch(run, index)
  local id, err = request_ids.check(run.account, run.ids[index])
  if not id then
    return { id = run.ids[index], error = err }
  elseif run.stopped_by then
    return { id = id, error = errors.copy(run.stopped_by, 0) }
  end
  local txn
  txn, err = client.get(run.account, id, run.options, run)
  if err and not run.stopped_by and stops_batch(run, err) then
    stop(run, err)
  end
  return { id = id, record = txn, error = err }
end

---@param run paytx.Batch
local function work(run)
  while run.taken < #run.ids and not run.abandoned do
    local index = run.taken + 1
    run.taken = index
    local entry = fetch(run, index)
    if not run.abandoned then
      run.entries[index], run.finished[#run.finished + 1] = entry, index
      host.post(run.signal)
    end
  end
end

---Gives every id that has no entry the error `canceled`.
---@param run paytx.Batch
local function cancel(run)
  run.abandoned = true
  stop(run, errors.new(run.account, { kind = "canceled" }))
  for index = 1, #run.ids do
    if not run.entries[index] then
      run.entries[index], run.finished[#run.finished + 1] = fetch(run, index), index
    end
  end
end

---@param run paytx.Batch
local function gather(run)
  local on_result = run.options.on_result
  for position = 1, #run.ids do
    while not run.abandoned do
      local posted, why = host.wait(run.signal, math.huge)
      if run.raised then
        error(run.raised.value, 0)
      elseif posted then
        break
      elseif why == "canceled" then
        cancel(run)
      end
    end
    if on_result then
      local index = run.finished[position]
      host.finish_protected() -- The callback may end the process, or never return.
      on_result(run.entries[index], index)
    end
  end
end

---@param account paytx.Account
---@param ids (string|number)[]
---@param options paytx.BatchOptions
---@return paytx.BatchEntry[]
function batch.fetch(account, ids, options)
  ---@type paytx.Batch
  local run = {
    account = account,
    ids = ids,
    options = options,
    entries = {},
    finished = {},
    taken = 0,
    signal = host.signal(),
    sleepers = {},
  }
  if #ids == 1 and not options.on_result then
    return { fetch(run, 1) }
  end
  local workers = {}
  for index = 1, math.min(options.concurrency or DEFAULT_CONCURRENCY, #ids) do
    workers[index] = host.spawn(function()
      local returned, value = pcall(work, run)
      if not returned then
        run.raised = { value = value }
        host.post(run.signal)
      end
    end)
  end
  local returned, value = pcall(gather, run)
  run.abandoned = true
  for _, worker in ipairs(workers) do
    host.stop(worker)
  end
  if not returned then
    stop(run, errors.new(account, { kind = "canceled" }))
    error(value, 0)
  end
  return run.entries
end

return batch
