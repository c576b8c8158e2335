-- Asks the provider, and remembers its answer unless the payment was forgotten meanwhile.
local copies = require("paytx.cache.copies")
local copy = require("paytx.cache.copy")
local core = require("paytx.core")
local names = require("paytx.cache.names")

---@class paytx.cache.inquiry
local inquiry = {}

-- After a second try, an answer this young serves its own caller, or a stream of forgets could starve that caller.
local JUST_ASKED = 0.5

-- Facts that took longer than this to store may have been forgotten meanwhile, so no copy of them is trusted.
local QUICKLY_STORED = 0.1

---What a query's `fetch` gives. With no `body`, there is no such transaction.
---@class paytx.Answer
---@field body? table
---@field names string[]
---@field life number

---@param before table<string, string|false>
---@param after table<string, string|false>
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
---@param query paytx.Query
---@param answer paytx.Answer
---@param count integer of forgotten names, before the look-up
---@return table<string, string|false>? tags
---@return string? forgotten_or_failure
local function tag(query, answer, count)
  local cache, account_key, tag_keys = query.archive.cache, query.archive.account_key, {}
  for index, name in ipairs(answer.names) do
    tag_keys[index] = names.tag_key(account_key, name)
  end
  local tags, failure = names.tag(cache, answer.body and tag_keys or {})
  if not tags then
    return nil, failure
  elseif are_unchanged(query.tags or {}, tags) then
    return tags, "no" -- tags from before the look-up settle it, however many other names were forgotten
  end
  local forgotten, refusal = names.forgotten_since(cache, account_key, count, tag_keys)
  if not forgotten then
    return nil, refusal
  end
  return tags, forgotten
end

---@param query paytx.Query
---@param facts paytx.Facts
---@return paytx.Facts? facts these, or later ones that a quicker look-up has stored
---@return paytx.Error? err
local function keep(query, facts)
  local other, err = copies.recall(query)
  if err then
    return nil, err
  elseif other and other.asked_at > facts.asked_at then
    return other
  end
  local kept, failure = query.archive:write(query.topic, query.id, facts)
  if failure then
    return nil, query.call:store_error(failure)
  end
  local now = core.now()
  local is_trusted = kept and now - facts.checked_at < QUICKLY_STORED
  copies.note(query.key, is_trusted and facts or nil, now, facts.generation)
  return facts
end

---"Not found" has no tags, so it is taken back if its id was forgotten while it was being stored.
---@param query paytx.Query
---@param count integer of forgotten names, before the look-up
local function confirm_missing(query, count)
  local cache, account_key = query.archive.cache, query.archive.account_key
  if names.forgotten_since(cache, account_key, count, { names.tag_key(account_key, query.id) }) ~= "no" then
    cache:discard(query.archive:missing_key(query.id))
  end
end

---@param query paytx.Query
---@return paytx.Facts? facts nil with no error when they were forgotten meanwhile, and must be asked for again
---@return paytx.Error? err
function inquiry.run(query)
  local count, failure = names.count(query.archive.cache, query.archive.account_key, 0)
  if not count then
    return nil, query.call:store_error(failure)
  end
  local asked_at, generation_asked = core.now(), copies.generation
  local answer, err = query.fetch(query)
  if not answer then
    return nil, err
  end

  local checked_at, generation = core.now(), copies.generation
  local tags, forgotten = tag(query, answer, count)
  if not tags then
    return nil, query.call:store_error(forgotten)
  end
  ---@type paytx.Facts
  local facts = {
    body = answer.body,
    plan = answer.body and copy.plan(answer.body),
    edition = names.random(),
    tags = tags,
    life = answer.life,
    asked_at = asked_at,
    is_own = true,
    checked_at = checked_at,
    generation = generation,
  }
  if forgotten == "no" then
    local latest, refusal = keep(query, facts)
    if not answer.body then
      confirm_missing(query, count)
    end
    return latest, refusal
  end
  local is_second_try = query.tags ~= nil
  -- These tags are younger than the forget, so they vouch for the next try and not for these facts.
  query.tags, facts.tags = tags, {}
  facts.checked_at, facts.generation = asked_at, generation_asked
  local will_do = is_second_try and core.now() - asked_at < JUST_ASKED
  if will_do or (forgotten == "perhaps" and not answer.body) then
    return facts
  end
  return nil
end

return inquiry
