-- One account's facts in its store: their keys and their format, which stores/README.md describes.
--
-- Facts are kept as text, and each caller decodes its own. That costs no more than copying tables would, so an
-- answer costs the same whether a site has one customer or fifty thousand.
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local stores = require("paytx.stores")
local tags = require("paytx.cache.tags")

---@class paytx.cache.archive
local archive = {}

---What the provider said about one subject.
---@class paytx.Facts
---@field text string the entry
---@field body? table decoded already, for the first caller who takes it
---@field is_missing boolean the provider knows no such subject, so there is no body
---@field is_unvouched? boolean one of their names was forgotten during their look-up, so their tags prove nothing
---@field life number for how many seconds after `asked_at` they are kept
---@field asked_at number on this Lua state's monotonic clock
---@field is_own? boolean this Lua state asked, so `asked_at` is exact
---@field checked_at number a time at which none of their names had been forgotten
---@field checking_at number when a caller last set out to check that
---@field generation integer how many times this Lua state had forgotten something by `checked_at`

---@class paytx.Archive
---@field cache paytx.Cache
---@field account_key string
---@field scope string a digest of all that decides what a client may see, and how it reads a reply
---@field name string within this Lua state, where stores must be told apart too
---@field count? integer of the names that the account had forgotten when this last looked
---@field held? paytx.core.IdSet the editions whose tags have been checked since then
---@field starts_at number when it next starts that set afresh
local Archive = {}
Archive.__index = Archive

-- Facts of version 1 lack what the rule needs to know of items and doubts, so they give no answer. They have keys of
-- their own, or old and new workers would keep replacing each other's.
local VERSION = 2

-- An entry's fields have fixed places, so that its body can be decoded without the rest. The edition is its last bytes.
local ORDER = encoder.order({ "version", "life", "body", "key", "tags", "aliases", "setback", "edition" })
local BEFORE_LIFE, BEFORE_BODY, EDITION_BYTES = #'{"version":2,"life":', #',"body":', 17
local LARGEST_ENTRY = 256 * 1024

-- Anybody can make up ids, so "not found" has a fixed number of keys, which the ids share.
local MISSING_SLOTS = 64

-- A store counts time in milliseconds, and may round either way.
local ROUNDING = 0.002

-- A forget raises the count just before it deletes a tag. So tags are taken on trust only once the count has stood
-- still for a moment, and not for long.
local SETTLING, LONGEST_HELD = 0.5, 10

local take = tags.take

local WEAK_KEYS = { __mode = "k" }
local by_account = setmetatable({}, WEAK_KEYS) ---@type table<paytx.Account, paytx.Archive>
local stand_ins = setmetatable({}, WEAK_KEYS) ---@type table<paytx.Store, paytx.Cache>
local serials = setmetatable({}, WEAK_KEYS) ---@type table<paytx.Store, integer>
local last_serial = 0

---@param store paytx.Store
---@return paytx.Cache
local function cache_of(store)
  for _, method in ipairs(stores.CACHE_METHODS) do
    if type(store[method]) ~= "function" then
      stand_ins[store] = stand_ins[store] or require("paytx.stores.in_process").new()
      return stand_ins[store]
    end
  end
  return store --[[@as paytx.Cache]]
end

---The account's key leaves out an OAuth client's secret, but a client with a wrong one must learn nothing.
---@param account paytx.Account
---@return string
local function scope_of(account)
  local settings, own = account.settings, {}
  for name in pairs(account.definition.settings or {}) do
    own[name] = settings[name]
  end
  return core.sha256(encoder.encode({ account.key, account.name, own, settings.client_secret }))
end

---@param account paytx.Account
---@return paytx.Archive
function archive.of(account)
  if by_account[account] then
    return by_account[account]
  end
  local store, scope = account.store, scope_of(account)
  if not serials[store] then
    last_serial = last_serial + 1
    serials[store] = last_serial
  end
  local name = ("%d %s"):format(serials[store], scope:sub(1, 32))
  local self = { cache = cache_of(store), account_key = account.key, scope = scope, name = name, starts_at = 0 }
  by_account[account] = setmetatable(self, Archive)
  return by_account[account]
end

---@param topic string
---@param subject string
---@return string stem of the keys for these facts and for the lease on asking for them
function Archive:stem(topic, subject)
  -- LuaJIT hashes a string by a few of its bytes, so the subject comes first, where they differ.
  return tags.stem(subject .. " " .. topic .. " 2", self.scope)
end

---@param subject string
---@return string
function Archive:missing_key(subject)
  local slot = tonumber(core.sha256(subject):sub(1, 4), 16) % MISSING_SLOTS
  return self.account_key .. ":missing:" .. slot
end

---@param facts paytx.Facts
---@return table? body the caller's own, as plain as a record; nil if the subject is missing
function archive.body(facts)
  local body = facts.body
  if body then
    facts.body = nil
  elseif facts.is_missing then
    return nil
  else
    local _, length = core.decode_after(facts.text, BEFORE_LIFE)
    body = core.decode_after(facts.text, length + BEFORE_BODY)
  end
  if core.contains(facts.text, "[]") then
    return core.plain(body)
  end
  return body
end

---@param recalled paytx.Recalled?
---@return table? entry nil if it is damaged
local function entry_of(recalled)
  local entry = recalled and core.decode(recalled.value)
  if type(entry) == "table" and type(entry.life) == "number" and type(entry.tags) == "table" then
    return entry
  end
end

---@param facts paytx.Facts
---@return { tags: paytx.Tags, setback: string? } entry
function archive.entry(facts)
  return core.decode(facts.text)
end

---@param recalled paytx.Recalled
---@param life number
---@param body table?
---@param now number a time before the store was asked
---@return paytx.Facts? facts nil if its lifetime makes no sense
local function facts_of(recalled, life, body, now)
  local age = life - recalled.seconds + ROUNDING
  if age < 0 or recalled.seconds <= 0 then
    return nil
  end
  return {
    text = recalled.value,
    body = body,
    is_missing = body == nil,
    life = life,
    asked_at = now - age,
    checked_at = now,
    checking_at = now,
    generation = -1,
  }
end

---@param recalled paytx.Recalled?
---@param key string
---@param now number
---@return paytx.Facts? facts nil for an entry that is damaged, of another version or about another subject
---@return paytx.Tags? tags
local function decode(recalled, key, now)
  local entry = entry_of(recalled)
  if not (recalled and entry) or entry.version ~= VERSION or entry.key ~= key then
    return nil
  end
  return facts_of(recalled, entry.life, type(entry.body) == "table" and entry.body or nil, now), entry.tags
end

---A customer has six tags or more, and looking them up costs more than all the rest of an answer. But tags that have
---been checked still hold while the account forgets nothing, which a shared dictionary can tell at almost no cost.
---@private
---@param steps paytx.Steps
---@param now number
---@return paytx.core.IdSet? editions
function Archive:editions_that_hold(steps, now)
  local count = self.cache.has_values and tags.count(steps, 0)
  if not count or count ~= self.count then
    self.count, self.held, self.starts_at = count, nil, now + SETTLING
  elseif now >= self.starts_at then
    self.held, self.starts_at = core.id_set(), now + LONGEST_HELD
  end
  return self.held
end

---@param steps paytx.Steps
---@param topic string
---@param subject string
---@param now number a time before the store is asked
---@return paytx.Facts? facts
---@return paytx.Error? err
---@return paytx.Facts? forgotten the facts that are there, if they no longer hold
function Archive:read(steps, topic, subject, now)
  local key = self:stem(topic, subject) .. ":facts"
  local found, err = take(steps, "recall", { key })
  if not found then
    return nil, err
  elseif not found[key] then
    local missing_key = self:missing_key(subject)
    found, err = take(steps, "recall", { missing_key })
    return decode(found and found[missing_key], key, now), err
  end

  local text, held = found[key].value, self:editions_that_hold(steps, now)
  local edition = text:sub(-EDITION_BYTES)
  if held and held:has(edition) then
    local life, length = core.decode_after(text, BEFORE_LIFE)
    return facts_of(found[key], life, core.decode_after(text, length + BEFORE_BODY), now)
  end
  local facts, entry_tags = decode(found[key], key, now)
  if not (facts and entry_tags) then
    return nil
  end
  local holds, refusal = tags.hold(steps, entry_tags)
  if not holds then
    return nil, refusal, facts
  elseif held then
    held:add(edition)
  end
  return facts
end

---@param topic string
---@param subject string
---@param answer paytx.Answer
---@param answer_tags paytx.Tags
---@return string text of the entry, which no other look-up's equals
function Archive:encode(topic, subject, answer, answer_tags)
  local aliases = answer.aliases and {}
  for _, key in ipairs(tags.keys(self.account_key, answer.aliases or {})) do
    aliases[key] = true
  end
  return encoder.encode({
    version = VERSION,
    edition = tonumber(tags.random()),
    life = answer.life,
    key = self:stem(topic, subject) .. ":facts",
    tags = answer_tags,
    aliases = aliases,
    setback = answer.setback,
    body = answer.body,
  }, ORDER)
end

---Replaces the facts about a subject. The earlier ones go, even if these cannot be kept.
---@param steps paytx.Steps
---@param topic string
---@param subject string
---@param facts paytx.Facts
---@param answer_tags paytx.Tags
---@return boolean? kept
---@return paytx.Error? err
function Archive:write(steps, topic, subject, facts, answer_tags)
  local key = self:stem(topic, subject) .. ":facts"
  local seconds = facts.asked_at + facts.life - core.now()
  local can_keep = #facts.text <= LARGEST_ENTRY and seconds > 0 and core.now() < steps.deadline
  for _, tag in pairs(answer_tags) do
    can_keep = can_keep and tag ~= false
  end
  if can_keep and not facts.is_missing then
    return take(steps, "remember", key, facts.text, seconds)
  end
  local _, err = take(steps, "discard", key)
  if err or not can_keep then
    return false, err
  end
  return take(steps, "remember", self:missing_key(subject), facts.text, seconds)
end

---@param steps paytx.Steps
---@param topics string[]
---@param subjects string[]
---@return string[]? keys of the tags of these subjects' other names, as any release remembers them
---@return paytx.Error? err
function Archive:aliases(steps, topics, subjects)
  local keys, tag_keys = {}, {}
  for _, topic in ipairs(topics) do
    for _, subject in ipairs(subjects) do
      keys[#keys + 1] = self:stem(topic, subject) .. ":facts"
      keys[#keys + 1] = tags.stem(self.scope, topic .. " " .. subject) .. ":facts" -- This is version 1's.
    end
  end
  local found, err = take(steps, "recall", keys)
  if not found then
    return nil, err
  end
  for _, key in ipairs(keys) do
    local entry = entry_of(found[key]) or { tags = {} }
    for tag_key in pairs(type(entry.aliases) == "table" and entry.aliases or entry.tags) do
      tag_keys[#tag_keys + 1] = tag_key
    end
  end
  return tag_keys
end

return archive
