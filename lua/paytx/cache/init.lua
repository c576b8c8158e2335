-- Remembers what a provider said about any subject, under names by which it can be forgotten. A question gets fresh
-- facts if it can, and stale ones if it may.
local Call = require("paytx.request.call")
local archive = require("paytx.cache.archive")
local core = require("paytx.core")
local digits = require("paytx.text.digits")
local email = require("paytx.text.email")
local inquiry = require("paytx.cache.inquiry")
local sharing = require("paytx.cache.sharing")
local tags = require("paytx.cache.tags")

---@class paytx.cache
local cache = {}

---A kind of facts.
---@class paytx.Topic
---@field name string part of their keys
---@field fetch fun(question: paytx.Question): paytx.Answer?, paytx.Error? asks the provider about `question.subject`
---@field longest_life number
---@field is_long? boolean a look-up takes several waves of requests
---@field demand fun(question: paytx.Question, earlier: paytx.Facts?): paytx.Demand what a look-up asks of the limit
---@field may_be_stale? fun(question: paytx.Question, facts: paytx.Facts): boolean by default, any facts may

---One call of `verify` or `access`. It asks about one subject at a time.
---@class paytx.Question: paytx.Steps
---@field deadline number
---@field archive paytx.Archive
---@field terms { timeout: number? }
---@field began number
---@field topic paytx.Topic
---@field subject string
---@field max_age number
---@field call paytx.Call made once it needs the provider
---@field earlier_tags? paytx.Tags that held before its look-up: those of aged facts, or of an earlier try
---@field is_second_try? boolean
---@field has_waited boolean it has needed the store
---@field has_asked? boolean it has asked the provider itself
---@field outage? paytx.Error the failure that stale facts stand in for

---A provider's failure, as the callers of one account in this Lua state know of it.
---@class paytx.Outage
---@field err paytx.Error
---@field ends_at number until then, those who have stale facts do not ask

local OUTAGE_SECONDS = 5
local LONGEST_UNCHECKED = 0.5

-- A caller with stale facts keeps back a share of its timeout, to see whether they still hold once it has failed.
local SHARE_KEPT_BACK, MOST_KEPT_BACK = 0.1, 0.25
-- A busy host may wake it later than that, which must not cost it the answer.
local LATEST_WAKING = 0.5

local outages = {} ---@type table<string, paytx.Outage> by the archive's name

cache.body = archive.body

---@param account paytx.Account
---@param terms { timeout: number? }
---@return paytx.Question
function cache.question(account, terms)
  local own, now = archive.of(account), core.now()
  -- Nine fields or more make a table with room for sixteen, which then need not grow.
  ---@diagnostic disable-next-line: missing-fields
  return {
    account = account,
    archive = own,
    cache = own.cache,
    terms = terms,
    began = now,
    deadline = now + (terms.timeout or account.settings.timeout),
    subject = "",
    has_waited = false,
    max_age = 0,
  }
end

---Makes a single attempt, unless another has failed a moment ago or is being made to see if the outage is over.
---@param question paytx.Question
---@param earlier paytx.Facts
---@param stale number
---@return paytx.Facts?, paytx.Error?
local function obtain_or_stale(question, earlier, stale)
  local call, name = question.call, question.archive.name
  local outage = outages[name]
  local is_probe = outage ~= nil and core.now() >= outage.ends_at
  if outage and not is_probe and question.max_age > 0 then
    question.outage = outage.err
    return earlier
  elseif is_probe then
    outage.ends_at = call.deadline
  end

  local deadline = call.deadline
  call.retries, call.deadline = 0, deadline - math.min(call.timeout * SHARE_KEPT_BACK, MOST_KEPT_BACK)
  local facts, err = sharing.obtain(question)
  call.retries, call.deadline = nil, deadline
  if not (err and err.retryable) then
    if is_probe and outages[name] == outage then
      outages[name] = nil
    end
    return facts, err
  end

  outages[name] = { err = err, ends_at = core.now() + OUTAGE_SECONDS }
  question.deadline = deadline + LATEST_WAKING
  facts = inquiry.recall(question)
  if sharing.is_fresh(facts, question.began, question.max_age) then
    return facts -- Another caller has had more luck.
  elseif sharing.is_fresh(facts, core.now(), stale) then
    question.outage = err
    return facts
  end
  return nil, err
end

---@param question paytx.Question
---@param topic paytx.Topic
---@param subject string
---@param max_age number
---@param stale number
---@return paytx.Facts? facts
---@return paytx.Error? err
function cache.obtain(question, topic, subject, max_age, stale)
  local now = question.has_waited and core.now() or question.began
  question.topic, question.subject, question.max_age = topic, subject, max_age
  local facts = inquiry.at_hand(question, now)
  if sharing.is_fresh(facts, question.began, max_age) then
    return facts
  end

  question.has_waited = true
  local err
  facts, err = inquiry.recall(question)
  if err then
    return nil, err
  elseif sharing.is_fresh(facts, question.began, max_age) then
    return facts
  end

  question.earlier_tags, question.is_second_try = facts and archive.entry(facts).tags, false
  if not question.call then
    local call = Call.new(question.account, question.terms.timeout)
    question.call, call.deadline, call.demand = call, question.deadline, topic.demand(question, facts)
  end
  if facts and stale > 0 and sharing.is_fresh(facts, core.now(), stale) then
    if not topic.may_be_stale or topic.may_be_stale(question, facts) then
      return obtain_or_stale(question, facts, stale)
    end
  end
  return sharing.obtain(question)
end

---Facts may be forgotten while others are on their way, while a slow store answers, or while the host is busy.
---@param question paytx.Question
---@param facts paytx.Facts
---@return boolean? holds
---@return paytx.Error? err
function cache.still_holds(question, facts)
  if not question.has_waited or facts.is_missing or core.now() - facts.checked_at <= LONGEST_UNCHECKED then
    return true
  elseif facts.is_unvouched then
    return false
  end
  return tags.hold(question, archive.entry(facts).tags)
end

---@param question paytx.Question
---@param facts paytx.Facts
---@param warnings paytx.Warning[] of a yes that rests on them
function cache.warn_if_stale(question, facts, warnings)
  if question.outage then
    local age = math.floor(core.now() - facts.asked_at)
    local message = ("these facts are %d s old, since asking again failed: %s"):format(age, question.outage.message)
    warnings[#warnings + 1] = { code = "stale", message = message }
  end
end

---What `on_verdict` is told. It holds no personal data.
---@class paytx.Verdict
---@field provider string
---@field call "verify"|"access"
---@field answer "yes"|paytx.ErrorKind
---@field reason? string
---@field source "provider"|"cache"|"stale"

local ANSWERS = { refused = true, undecided = true }

---@param question paytx.Question
---@param name "verify"|"access"
---@param err paytx.Error?
function cache.tell_verdict(question, name, err)
  local on_verdict = question.account.settings.on_verdict
  if not on_verdict then
    return
  end
  ---@type paytx.Verdict
  local verdict = { provider = question.account.name, call = name, answer = "yes", source = "cache" }
  if err then
    verdict.answer, verdict.reason = err.kind, err.reason
  end
  if err and not ANSWERS[err.kind] then
    verdict.source = "provider"
  elseif question.outage then
    verdict.source = "stale"
  elseif question.has_asked then
    verdict.source = "provider"
  end
  pcall(on_verdict, verdict) -- Broken metrics must not shut a gate.
end

---@param names string[] to add them to
---@param values any[]? ids as a provider gives them, which may be numbers
---@return string[] names
function cache.add_ids(names, values)
  for _, value in pairs(values or {}) do
    if type(value) == "number" then
      names[#names + 1] = digits.of(value)
    elseif type(value) == "string" then
      names[#names + 1] = value
    end
  end
  return names
end

---No id holds a colon, so a customer's name is no payment's.
---@param names string[] to add them to
---@param id any
---@param address any
---@return string[] names
function cache.add_customer(names, id, address)
  id = id and cache.add_ids({}, { id })[1]
  if id then
    names[#names + 1] = "customer:" .. id
  end
  if type(address) == "string" and address ~= "" then
    names[#names + 1] = "email:" .. email.fold(address)
  end
  return names
end

-- The topics that `forget` looks under. All their subjects are names.
cache.PAYMENT, cache.CUSTOMER = "sale", "holdings"

---@param steps paytx.Steps
---@param keys string[] of tags
---@param forgotten table<string, true> the keys that need no second forget
---@return paytx.Error? err
local function forget_tags(steps, keys, forgotten)
  for _, key in ipairs(keys) do
    if not forgotten[key] then
      local err = tags.forget(steps, key)
      forgotten[key] = true
      inquiry.distrust()
      if err then
        return err
      end
    end
  end
end

---Forgets all facts that have one of these names, and then the other names of the subjects that they name.
---@param account paytx.Account
---@param names string[]
---@param forgotten table<string, true>? kept between calls, so that none forgets a name again
---@return paytx.Error? err
function cache.forget(account, names, forgotten)
  if not names[1] then
    return nil
  end
  local own = archive.of(account)
  local steps = { account = account, cache = own.cache } -- With no deadline, they are taken however late it is.
  forgotten = forgotten or {}
  local err = forget_tags(steps, tags.keys(account.key, names), forgotten)
  for _, name in ipairs(names) do
    if not err and not name:find(":", 1, true) then -- Only a payment can be missing.
      err = select(2, tags.take(steps, "discard", own:missing_key(name)))
    end
  end
  if err then
    return err
  end
  local others, refusal = own:aliases(steps, { cache.PAYMENT, cache.CUSTOMER }, names)
  if not others then
    return refusal
  end
  return forget_tags(steps, others, forgotten)
end

return cache
