-- The facts that this Lua state has decoded. A copy is used without the store for a moment, and then checked again.
local copy = require("paytx.cache.copy")
local core = require("paytx.core")
local lru = require("paytx.stores.lru")

---@class paytx.cache.copies
---@field generation integer how many times this Lua state has forgotten something
local copies = { generation = 0 }

local MOST_COPIES = 1024

-- Another worker's `forget` must take hold within a second. While one caller checks, the others go on a little longer.
local TRUSTED, TRUSTED_WHILE_CHECKING = 0.1, 0.5

local decoded = lru.new(MOST_COPIES)

---Has every copy checked before its next use, so that a `forget` takes hold at once in the Lua state that made it.
function copies.distrust()
  copies.generation = copies.generation + 1
end

---@param key string
---@param now number
---@return paytx.Facts? facts if they may be used without asking the store
function copies.at_hand(key, now)
  local facts = decoded:get(key)
  if not facts or facts.generation ~= copies.generation then
    return nil
  elseif now >= facts.asked_at + facts.life then
    return nil
  end
  local trusted = facts.checking_at > facts.checked_at and TRUSTED_WHILE_CHECKING or TRUSTED
  if now < facts.checked_at + trusted then
    return facts
  end
end

---@param key string
---@param facts paytx.Facts? what the store held
---@param checked_at number a time before it was asked
---@param generation integer as it was then
function copies.note(key, facts, checked_at, generation)
  local known = decoded:get(key)
  local is_overtaken = known and known.checked_at > checked_at
  if facts and not (is_overtaken and facts == known) then
    facts.checked_at, facts.checking_at, facts.generation = checked_at, checked_at, generation
  end
  if facts and facts.body then
    facts.plan = facts.plan or copy.plan(facts.body)
  end
  if is_overtaken then
    return -- the store has answered a later question meanwhile
  elseif facts and facts.body then
    decoded:set(key, facts)
  else
    decoded:delete(key)
  end
end

---Asks the store.
---@param query paytx.Query
---@return paytx.Facts? facts of any age
---@return paytx.Error? err
function copies.recall(query)
  local known, now, generation = decoded:get(query.key), core.now(), copies.generation
  if known then
    known.checking_at = now
  end
  local facts, failure = query.archive:read(query.topic, query.id, known)
  copies.note(query.key, facts, now, generation)
  if failure then
    return nil, query.call:store_error(failure)
  end
  return facts
end

return copies
