-- One account's facts in its store: their keys and their format. docs/stores.md describes both.
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local names = require("paytx.cache.names")
local stores = require("paytx.stores")

---@class paytx.cache.archive
local archive = {}

---What the provider said about one id. It has a `body`, or else it says that there is no such transaction.
---@class paytx.Facts
---@field body? table a record; or for the topic "items", its `items` and their `warnings`
---@field plan? paytx.CopyPlan of `body`
---@field edition string tells these facts from any others about the same id
---@field tags table<string, string|false> by key
---@field life number for how many seconds after `asked_at` they are kept
---@field asked_at number on this Lua state's monotonic clock
---@field is_own? boolean this Lua state asked, so `asked_at` is exact
---@field checked_at? number a time at which none of their names had been forgotten
---@field checking_at? number when a caller last set out to check that
---@field generation? integer how many times this Lua state had forgotten something by `checked_at`

---@alias paytx.Topic "sale"|"items"

---@class paytx.Archive
---@field cache paytx.Cache
---@field account_key string
---@field scope string a digest of all that decides what a client may see, and how it reads a reply
---@field prefixes table<paytx.Topic, string> start the keys within this Lua state, where stores must be told apart too
local Archive = {}
Archive.__index = Archive

local VERSION = 1
local ORDER = encoder.order({ "version", "edition", "life", "key", "tags", "body" })
local LARGEST_ENTRY = 64 * 1024

-- Anybody can make up ids, so "not found" has a fixed number of keys, which the ids share.
local MISSING_SLOTS = 64

-- A store counts time in milliseconds, and may round either way.
local ROUNDING = 0.002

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
  local prefix = ("%d %s "):format(serials[store], scope:sub(1, 32))
  by_account[account] = setmetatable({
    cache = cache_of(store),
    account_key = account.key,
    scope = scope,
    prefixes = { sale = prefix .. "sale ", items = prefix .. "items " },
  }, Archive)
  return by_account[account]
end

---@param topic paytx.Topic
---@param id string
---@return string stem of the keys for these facts and for the lease on asking for them
function Archive:stem(topic, id)
  return names.stem(self.scope, topic .. " " .. id)
end

---@param id string
---@return string
function Archive:missing_key(id)
  local slot = tonumber(core.sha256(id):sub(1, 4), 16) % MISSING_SLOTS
  return ("%s:missing:%d"):format(self.account_key, slot)
end

---@param edition string
---@return string start of the entry's text
local function heading(edition)
  return ('{"version":%d,"edition":"%s"'):format(VERSION, edition)
end

local FIELD_TYPES = { edition = "string", life = "number", tags = "table" }

---@param recalled paytx.Recalled?
---@param key string
---@param now number a time before the store was asked
---@return paytx.Facts? facts nil for an entry that is damaged, of another version or about another id
local function decode(recalled, key, now)
  local entry = recalled and json.decode(recalled.value)
  if not recalled or type(entry) ~= "table" then
    return nil
  elseif entry.version ~= VERSION or entry.key ~= key then
    return nil
  end
  for name, expected in pairs(FIELD_TYPES) do
    if type(entry[name]) ~= expected then
      return nil
    end
  end
  local age = entry.life - recalled.seconds + ROUNDING
  if age < 0 or recalled.seconds <= 0 then
    return nil
  end
  local body = type(entry.body) == "table" and core.plain(entry.body) or nil
  return { body = body, edition = entry.edition, tags = entry.tags, life = entry.life, asked_at = now - age }
end

---@param keys string[]
---@param facts paytx.Facts?
---@return string[] keys with those of the facts' tags added
local function with_tag_keys(keys, facts)
  for key in pairs(facts and facts.tags or {}) do
    keys[#keys + 1] = key
  end
  return keys
end

---@param facts paytx.Facts
---@param found table<string, paytx.Recalled>
---@return paytx.Facts? facts unless one of their names was forgotten
local function unless_forgotten(facts, found)
  for key, tag in pairs(facts.tags) do
    if not found[key] or found[key].value ~= tag then
      return nil
    end
  end
  return facts
end

---@param topic paytx.Topic
---@param id string
---@param known paytx.Facts? given back as they are if the store still holds them, which spares decoding
---@return paytx.Facts? facts
---@return string? failure
function Archive:read(topic, id, known)
  local key, missing_key, now = self:stem(topic, id) .. ":facts", self:missing_key(id), core.now()
  local found, failure = self.cache:recall(with_tag_keys({ key, missing_key }, known))
  if not found then
    return nil, failure
  elseif not found[key] then
    return decode(found[missing_key], key, now)
  elseif known and found[key].value:find(heading(known.edition), 1, true) == 1 then
    return unless_forgotten(known, found)
  end
  local facts = decode(found[key], key, now)
  if not facts then
    return nil
  end
  local holds, refusal = self:holds(facts)
  return holds and facts or nil, refusal
end

---@param facts paytx.Facts
---@return boolean? holds whether it is sure that none of their names has been forgotten
---@return string? failure
function Archive:holds(facts)
  if not next(facts.tags) then
    return false
  end
  local found, failure = self.cache:recall(with_tag_keys({}, facts))
  if not found then
    return nil, failure
  end
  return unless_forgotten(facts, found) ~= nil
end

---Replaces the facts about an id. The earlier ones go, even if these cannot be kept.
---@param topic paytx.Topic
---@param id string
---@param facts paytx.Facts
---@return boolean? kept
---@return string? failure
function Archive:write(topic, id, facts)
  local key = self:stem(topic, id) .. ":facts"
  local entry =
    { version = VERSION, edition = facts.edition, life = facts.life, key = key, tags = facts.tags, body = facts.body }
  local text = encoder.encode(entry, ORDER)
  local seconds = facts.asked_at + facts.life - core.now()
  local can_keep = #text <= LARGEST_ENTRY and seconds > 0
  for _, tag in pairs(facts.tags) do
    can_keep = can_keep and tag ~= false
  end
  if can_keep and facts.body then
    return self.cache:remember(key, text, seconds)
  end
  local discarded, failure = self.cache:discard(key)
  if not discarded then
    return nil, failure
  elseif can_keep then
    return self.cache:remember(self:missing_key(id), text, seconds)
  end
  return false
end

---@param name string
---@return boolean? forgotten
---@return string? failure
function Archive:forget(name)
  local forgotten, failure = names.forget(self.cache, self.account_key, names.tag_key(self.account_key, name))
  if not forgotten then
    return nil, failure
  end
  return self.cache:discard(self:missing_key(name))
end

return archive
