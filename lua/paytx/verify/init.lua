-- `client:verify` and `client:forget`. What the provider said is remembered, and the terms apply afresh at each call.
local Call = require("paytx.request.call")
local archive = require("paytx.cache.archive")
local check = require("paytx.check")
local copies = require("paytx.cache.copies")
local copy = require("paytx.cache.copy")
local core = require("paytx.core")
local errors = require("paytx.errors")
local findings = require("paytx.record.findings")
local host = require("paytx.hosts")
local ids = require("paytx.request.ids")
local lookup = require("paytx.client.lookup")
local sharing = require("paytx.cache.sharing")
local terms = require("paytx.verify.terms")
local topics = require("paytx.verify.topics")
local verdict = require("paytx.record.verdict")

---@class paytx.verify
local verify = {}

---One call of `client:verify`.
---@class paytx.Verification
---@field account paytx.Account
---@field archive paytx.Archive
---@field terms paytx.CheckedTerms
---@field id string
---@field began number
---@field call? paytx.Call made once the call has to wait
---@field outage? paytx.Error the failure that stale facts stood in for

local LONGEST_UNCHECKED = 0.5
local NOT_FOUND = { kind = "refused", reason = "not_found", cause = "there is no such transaction" }

---@param run paytx.Verification
---@param topic paytx.Topic
---@param sale paytx.Facts?
---@return paytx.Facts?, paytx.Error?
local function facts_of(run, topic, sale)
  local key, wanted = run.archive.prefixes[topic] .. run.id, run.terms
  local facts = copies.at_hand(key, run.call and core.now() or run.began)
  if sharing.is_fresh(facts, run.began, wanted.max_age) then
    return facts
  end
  if not run.call then
    run.call = Call.new(run.account, wanted.timeout)
  end
  local err
  facts, err = sharing.obtain({
    call = run.call,
    archive = run.archive,
    topic = topic,
    id = run.id,
    key = key,
    began = run.began,
    max_age = wanted.max_age,
    stale = wanted.stale,
    fetch = topics[topic],
    sale = sale,
  })
  if not facts then
    return nil, err
  end
  run.outage = run.outage or err
  return facts
end

---Items cost a request, and may need another scope, so they are not fetched for a payment that is refused anyway.
---@param run paytx.Verification
---@param txn paytx.Transaction?
---@return boolean
local function needs_items(run, txn)
  if not (run.terms.product and run.account.definition.items) then
    return false
  elseif not txn or not findings.lacks_items(txn) then
    return false
  end
  local problem = verdict.standing(txn, run.terms)
  return not problem or problem.kind ~= "refused"
end

---A sale may be forgotten while its items are on their way, while a slow store answers, or while the host is busy.
---@param run paytx.Verification one that has had to wait
---@param sale paytx.Facts
---@return paytx.Facts? sale that one, or a later one if it was forgotten
---@return paytx.Error? err
local function confirm(run, sale)
  while sale.body and core.now() - sale.checked_at > LONGEST_UNCHECKED do
    local holds, failure = run.archive:holds(sale)
    if failure then
      return nil, run.call:store_error(failure)
    elseif holds then
      return sale
    end
    local later, err = facts_of(run, "sale")
    if not later then
      return nil, err
    end
    sale = later
  end
  return sale
end

---@param run paytx.Verification
---@return paytx.Facts? sale
---@return paytx.Facts? items
---@return paytx.Error? err
local function gather(run)
  local sale, err = facts_of(run, "sale")
  local items
  if sale and needs_items(run, sale.body) then
    items, err = facts_of(run, "items", sale)
    if not items then
      return nil, nil, err
    end
  end
  if sale and run.call then
    sale, err = confirm(run, sale)
  end
  return sale, items, err
end

---@param run paytx.Verification
---@param sale paytx.Facts
---@param items paytx.Facts?
---@return paytx.Transaction txn the caller's own
local function assemble(run, sale, items)
  local txn = copy.make(sale.plan)
  local warnings = txn.warnings
  if items and items.body then
    local bought = copy.make(items.plan)
    txn.items = bought.items
    findings.clear_incomplete(txn) -- If that still holds, the warnings about the items repeat it.
    for index = 1, #bought.warnings do
      warnings[#warnings + 1] = bought.warnings[index]
    end
  end
  if run.outage then
    local age = math.floor(core.now() - sale.asked_at)
    local message = ("these facts are %d s old, since asking again failed: %s"):format(age, run.outage.message)
    warnings[#warnings + 1] = { code = "stale", message = message }
  end
  if run.call and run.call.hook_failure ~= nil then
    lookup.finish(run.account, txn, run.call.hook_failure)
  end
  return txn
end

---@param account paytx.Account
---@param problem paytx.Problem
---@return nil, string, paytx.Error
local function fail(account, problem)
  local err = errors.new(account, problem)
  return nil, err.message, err
end

---@param account paytx.Account
---@param given string|number
---@param wanted paytx.CheckedTerms
---@return paytx.Transaction?, string?, paytx.Error?
local function decide(account, given, wanted)
  local id = ids.check(account, given)
  if not id then
    local advice = ids.mistake(account, given)
    return fail(account, { kind = "refused", reason = "not_found", cause = NOT_FOUND.cause, advice = advice })
  end
  ---@type paytx.Verification
  local run = { account = account, archive = archive.of(account), terms = wanted, id = id, began = core.now() }
  local sale, items, err = gather(run)
  if not sale then
    return nil, assert(err).message, err
  end
  local remembered = sale.body
  if not remembered then
    return fail(account, NOT_FOUND)
  end
  -- Unless items must be added to it, the remembered record is judged as it is, and copied only for a yes.
  local with_items = items and assemble(run, sale, items)
  local now = wanted.within and core.unix_time() or 0
  local problem = verdict.judge(with_items or remembered, wanted, now)
  if problem then
    return fail(account, problem)
  end
  return with_items or assemble(run, sale)
end

---This is apart from `verify.run`, since LuaJIT does not compile a function that makes a closure.
---@param account paytx.Account
---@param id string|number
---@param wanted paytx.CheckedTerms
---@param callback paytx.Callback
---@return paytx.Task
local function decide_later(account, id, wanted, callback)
  return host.async("client:verify", function()
    callback(host.call("client:verify", decide, account, id, wanted))
  end)
end

---@param account paytx.Account
---@param id any
---@param given any the terms
---@param callback any
---@return any ... the record or `nil, message, err`; with a callback, the task
function verify.run(account, id, given, callback)
  local caller = "client:verify"
  if type(given) == "function" and callback == nil then
    given, callback = nil, given
  end
  check.value(caller, "the id", id, require("paytx.client").is_id)
  local wanted = terms.check(given)
  if callback == nil then
    return host.call(caller, decide, account, id, wanted)
  end
  return decide_later(account, id, wanted, check.value(caller, "the callback", callback, check.callback))
end

---Forgets every payment that has one of these names.
---@param account paytx.Account
---@param names string[]
---@return paytx.Error? err
function verify.forget_names(account, names)
  local own = archive.of(account)
  for _, name in ipairs(names) do
    local forgotten, failure = own:forget(name)
    copies.distrust()
    if not forgotten then
      return Call.new(account):store_error(failure)
    end
  end
end

---@param account paytx.Account
---@param given any
---@return true?, string?, paytx.Error?
function verify.forget(account, given)
  local caller = "client:forget"
  check.value(caller, "the id", given, require("paytx.client").is_id)
  -- Nothing is ever remembered under an id that is not valid.
  local err = host.call(caller, verify.forget_names, account, { (ids.check(account, given)) })
  if err then
    return nil, err.message, err
  end
  return true
end

return verify
