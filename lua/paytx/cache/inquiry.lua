-- One caller's ways to the facts: those that this Lua state has just seen, the store's, and the provider's.
local archive = require("paytx.cache.archive")
local core = require("paytx.core")
local errors = require("paytx.errors")
local tags = require("paytx.cache.tags")

---@class paytx.cache.inquiry
---@field generation integer how many times this Lua state has forgotten something
local inquiry = { generation = 0 }

---What a topic's `fetch` gives. With no `body`, the provider knows no such subject.
---@class paytx.Answer
---@field body? table plain data
---@field names string[] under any of which it is forgotten
---@field aliases? string[] those of `names` that go when its subject is forgotten; by default, all
---@field life number for how many seconds it is kept
---@field setback? string says what went back; when that changes, other facts that share a name are dropped

-- Another worker's `forget` must take hold within a second. While one caller checks, the others go on a little longer.
local TRUSTED, TRUSTED_WHILE_CHECKING = 0.25, 0.5

-- After a second try, an answer this young serves its own caller, or a stream of forgets could starve that caller.
local JUST_ASKED = 0.5

local TOO_DEEP = { kind = "too_large", cause = "the reply nests too deep to be remembered" }

-- Recent facts only spare the store when one subject is asked about again and again. Keeping those of more subjects
-- than fit costs the collector more than it spares, so once they have overflowed, few are kept for a while.
local MOST_RECENT, FEW_RECENT, EMPTIED_EVERY, CROWDED_FOR = 1024, 32, 1, 30
local recent = {} ---@type table<string, table<paytx.Topic, table<string, paytx.Facts>>> by archive and subject
local room, emptied_at, crowded_until = MOST_RECENT, 0.0, 0.0

local take = tags.take

---Has all recent facts checked before their next use, so that a `forget` takes hold at once in its own Lua state.
function inquiry.distrust()
  inquiry.generation = inquiry.generation + 1
end

---@param question paytx.Question
---@return table<string, paytx.Facts> recent facts of its account and topic
local function recent_for(question)
  local name, topic = question.archive.name, question.topic
  recent[name] = recent[name] or {}
  recent[name][topic] = recent[name][topic] or {}
  return recent[name][topic]
end

---@param question paytx.Question
---@param now number
---@return paytx.Facts? facts if they may be used without asking the store
function inquiry.at_hand(question, now)
  local facts = recent_for(question)[question.subject]
  if not facts or facts.generation ~= inquiry.generation or now >= facts.asked_at + facts.life then
    return nil
  end
  local trusted = facts.checking_at > facts.checked_at and TRUSTED_WHILE_CHECKING or TRUSTED
  if now < facts.checked_at + trusted then
    return facts
  end
end

---@param question paytx.Question
---@param facts paytx.Facts? what the store held
---@param checked_at number a time before it was asked
---@param generation integer as it was then
local function note(question, facts, checked_at, generation)
  if checked_at > emptied_at + EMPTIED_EVERY then
    if room == 0 and emptied_at >= crowded_until then
      crowded_until = checked_at + CROWDED_FOR
    end
    recent, emptied_at = {}, checked_at
    room = checked_at < crowded_until and FEW_RECENT or MOST_RECENT
  end
  if facts then
    facts.checked_at, facts.checking_at, facts.generation = checked_at, checked_at, generation
  end
  if facts and facts.is_missing then
    facts = nil
  end
  local by_subject, subject = recent_for(question), question.subject
  local known = by_subject[subject]
  -- The store may have answered a later question meanwhile.
  if known and known.checked_at <= checked_at then
    by_subject[subject] = facts
  elseif not known and facts and room > 0 then
    by_subject[subject], room = facts, room - 1
  end
end

---Asks the store.
---@param question paytx.Question
---@return paytx.Facts? facts of any age
---@return paytx.Error? err
---@return paytx.Facts? forgotten the facts that are there, if they no longer hold
function inquiry.recall(question)
  local known, now, generation = recent_for(question)[question.subject], core.now(), inquiry.generation
  if known then
    known.checking_at = now
  end
  local facts, err, forgotten = question.archive:read(question, question.topic.name, question.subject, now)
  note(question, facts, now, generation)
  return facts, err, forgotten
end

---@param before paytx.Tags
---@param after paytx.Tags
---@return boolean
local function are_unchanged(before, after)
  for key, tag in pairs(after) do
    if not tag or before[key] ~= tag then
      return false
    end
  end
  return next(after) ~= nil
end

---Tags the answer's names, and finds out whether one was forgotten during the look-up.
---@param question paytx.Question
---@param answer paytx.Answer
---@param keys string[]
---@param count integer of forgotten names, before the look-up
---@return paytx.Tags? tags
---@return "yes"|"no"|"perhaps"|paytx.Error|nil forgotten or the error
local function tag(question, answer, keys, count)
  local renewed, err = tags.renew(question, answer.body and keys or {}, question.topic.longest_life)
  if not renewed then
    return nil, err
  elseif are_unchanged(question.earlier_tags or {}, renewed) then
    return renewed, "no" -- Tags from before the look-up settle it, however many other names were forgotten.
  end
  local forgotten, refusal = tags.forgotten_since(question, count, keys)
  if not forgotten then
    return nil, refusal
  end
  return renewed, forgotten
end

---@param question paytx.Question
---@param answer paytx.Answer
---@return boolean
local function is_first_to_show_setback(question, answer)
  if not answer.setback then
    return false
  end
  local facts, _, forgotten = inquiry.recall(question)
  local earlier = facts or forgotten
  return not earlier or archive.entry(earlier).setback ~= answer.setback
end

---As `tag`, but with new tags, which drops the other facts that have these names: they know nothing of the setback.
---@param question paytx.Question
---@param answer paytx.Answer
---@param keys string[]
---@param count integer
---@return paytx.Tags? tags
---@return "yes"|"no"|"perhaps"|paytx.Error|nil forgotten or the error
local function tag_anew(question, answer, keys, count)
  local later_count, err = tags.count(question, 0)
  if not later_count then
    return nil, err
  end
  local renewed, forgotten = tag(question, answer, keys, count)
  if forgotten ~= "no" then
    return renewed, forgotten
  end
  for _, key in ipairs(keys) do
    err = err or select(2, take(question, "discard", key))
  end
  -- The log names no key, or this look-up would take its own answer for forgotten.
  err = err or tags.announce(question, "-")
  inquiry.distrust()
  if err then
    return nil, err
  end
  return tag(question, answer, keys, later_count)
end

---@param question paytx.Question
---@param facts paytx.Facts
---@param renewed paytx.Tags
---@return paytx.Facts? facts these, or later ones that a quicker look-up has stored
---@return paytx.Error? err
local function keep(question, facts, renewed)
  local other, err = inquiry.recall(question)
  if err and err.kind ~= "timeout" then
    return nil, err
  elseif other and other.asked_at > facts.asked_at then
    return other
  end
  local kept, refusal = question.archive:write(question, question.topic.name, question.subject, facts, renewed)
  if refusal then
    return nil, refusal
  end
  -- Facts that were slow to store may have been forgotten meanwhile.
  local now = core.now()
  local is_trusted = kept and now - facts.checked_at < TRUSTED
  note(question, is_trusted and facts or nil, now, facts.generation)
  return facts
end

---Asks the provider, and remembers its answer unless one of its names was forgotten meanwhile.
---@param question paytx.Question
---@return paytx.Facts? facts nil with no error when they must be asked for again
---@return paytx.Error? err
function inquiry.run(question)
  local own, topic, subject = question.archive, question.topic, question.subject
  local count, err = tags.count(question, 0)
  if not count then
    return nil, err
  end
  local asked_at, generation_asked = core.now(), inquiry.generation
  local answer
  question.has_asked = true
  answer, err = topic.fetch(question)
  if not answer then
    return nil, err
  end

  local keys = tags.keys(own.account_key, answer.names)
  local tag_names = is_first_to_show_setback(question, answer) and tag_anew or tag
  local checked_at, generation = core.now(), inquiry.generation
  local renewed, forgotten = tag_names(question, answer, keys, count)
  if not renewed then
    take(question, "discard", own:stem(topic.name, subject) .. ":facts") -- These were replaced, if by nothing.
    return nil, forgotten --[[@as paytx.Error]]
  end
  local text = own:encode(topic.name, subject, answer, renewed)
  local entry = core.decode(text)
  if not entry then
    return nil, errors.new(question.account, TOO_DEEP)
  end
  ---@type paytx.Facts
  local facts = {
    text = text,
    body = entry.body,
    is_missing = answer.body == nil,
    life = answer.life,
    asked_at = asked_at,
    is_own = true,
    checked_at = checked_at,
    checking_at = checked_at,
    generation = generation,
  }
  if forgotten == "no" then
    local latest, refusal = keep(question, facts, renewed)
    -- "Not found" has no tags, so it is taken back if its subject was forgotten while it was being stored.
    if facts.is_missing and tags.forgotten_since(question, count, keys) ~= "no" then
      take(question, "discard", own:missing_key(subject))
    end
    return latest, refusal
  end

  local will_do = question.is_second_try and core.now() - asked_at < JUST_ASKED
  -- These tags are younger than the forget, so they vouch for the next try and not for these facts.
  question.earlier_tags, question.is_second_try, facts.is_unvouched = renewed, true, true
  facts.checked_at, facts.generation = asked_at, generation_asked
  if will_do or (forgotten == "perhaps" and facts.is_missing) then
    return facts
  end
  return nil
end

return inquiry
