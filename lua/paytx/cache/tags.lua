-- How facts are forgotten under any of their names.
--
-- Each name has a tag in the store: a random value that the facts repeat. Facts hold while all their tags are
-- unchanged, so forgetting is deleting a tag, which needs no room and disturbs no other facts. A look-up learns its
-- names only at its end, so a short log tells it which names were forgotten meanwhile.
--
-- Workers of every release forget for each other through the tags and the count, so those keys must never change.
-- The log's length may, since a line that is not where a reader expects it only costs that reader a second look-up.
local core = require("paytx.core")
local errors = require("paytx.errors")
local stores = require("paytx.stores")

---@class paytx.cache.tags
local tags = {}

---By the key of each name, its tag; or false where the store had no room for one.
---@alias paytx.Tags table<string, string|false>

-- A burst of webhooks forgets hundreds of names during one look-up, whose caller may have no time for a second.
local LOG_LENGTH = 1024
local COUNT_LIFE = 3600

---A call's way into the store.
---@class paytx.Steps
---@field account paytx.Account
---@field cache paytx.Cache
---@field deadline? number after which the only step that is taken is "discard", which tidies up

local TOO_LATE = { kind = "timeout", cause = "the timeout passed before the store had answered" }

---@param steps paytx.Steps
---@param method "recall"|"remember"|"renew"|"discard"|"increment"|"claim"|"extend"
---@param key string|string[]
---@param value any
---@param seconds number?
---@return any result
---@return paytx.Error? err
local function take(steps, method, key, value, seconds)
  if steps.deadline and method ~= "discard" and core.now() >= steps.deadline then
    return nil, errors.new(steps.account, TOO_LATE)
  end
  local result, failure = steps.cache[method](steps.cache, key, value, seconds)
  if result == nil then
    return nil, errors.new(steps.account, { kind = "store", cause = "the store failed: " .. tostring(failure) })
  end
  return result
end

tags.take = take

---@param scope string
---@param name string
---@return string stem of a key, which shows neither the name nor a secret
function tags.stem(scope, name)
  return "paytx:1:" .. core.sha256(scope .. "\n" .. name):sub(1, 32)
end

---@param account_key string
---@param names string[]
---@return string[] keys each once
function tags.keys(account_key, names)
  local keys, seen = {}, {}
  for _, name in ipairs(names) do
    if not seen[name] then
      keys[#keys + 1], seen[name] = tags.stem(account_key, name) .. ":tag", true
    end
  end
  return keys
end

---@return string
function tags.random()
  return ("%.0f"):format(core.random() * 2 ^ 53)
end

---Gives each key's present tag, or a new one.
---@param steps paytx.Steps
---@param keys string[]
---@param seconds number
---@return paytx.Tags? tags
---@return paytx.Error? err
function tags.renew(steps, keys, seconds)
  local renewed = {}
  for _, key in ipairs(keys) do
    local tag, err = take(steps, "renew", key, tags.random(), seconds)
    if err then
      return nil, err
    end
    renewed[key] = tag
  end
  return renewed
end

---@param steps paytx.Steps
---@param held paytx.Tags
---@return boolean? holds whether it is sure that none of these names has been forgotten
---@return paytx.Error? err
function tags.hold(steps, held)
  if next(held) == nil then
    return false
  elseif steps.cache.has_values then
    return steps.cache:has_values(held)
  end
  local keys = {}
  for key in pairs(held) do
    keys[#keys + 1] = key
  end
  local found, err = take(steps, "recall", keys)
  if not found then
    return nil, err
  end
  for key, tag in pairs(held) do
    if not found[key] or found[key].value ~= tag then
      return false
    end
  end
  return true
end

---@param steps paytx.Steps
---@param by integer
---@return integer? count how many names the account has forgotten
---@return paytx.Error? err
function tags.count(steps, by)
  return take(steps, "increment", steps.account.key .. ":forgotten", by, COUNT_LIFE)
end

---@param steps paytx.Steps
---@param count integer
---@return string
local function log_key(steps, count)
  local length = math.min(steps.cache.most_brief or LOG_LENGTH, LOG_LENGTH)
  return ("%s:forgotten:%d"):format(steps.account.key, count % length)
end

---Raises the count, and says in the log what for.
---@param steps paytx.Steps
---@param key string
---@return paytx.Error? err
function tags.announce(steps, key)
  local count, err = tags.count(steps, 1)
  if count then
    -- A line that is missing from the log reads as "perhaps", so this may fail.
    take(steps, "remember", log_key(steps, count), ("%d %s"):format(count, key), stores.BRIEF)
  end
  return err
end

---@param steps paytx.Steps
---@param key string
---@return paytx.Error? err
function tags.forget(steps, key)
  -- The count rises first and the tag goes last. A look-up tags first and counts last, so it meets one or the other.
  local err = tags.announce(steps, key)
  local _, refusal = take(steps, "discard", key)
  return err or refusal
end

---@param steps paytx.Steps
---@param earlier integer what `tags.count` gave when the look-up began
---@param keys string[]
---@return "yes"|"no"|"perhaps"|nil forgotten whether any of these was forgotten since
---@return paytx.Error? err
function tags.forgotten_since(steps, earlier, keys)
  local count, err = tags.count(steps, 0)
  if not count then
    return nil, err
  elseif count == earlier then
    return "no"
  elseif count < earlier or count > earlier + LOG_LENGTH then
    return "perhaps"
  end
  local lines, is_ours = {}, {}
  for index = 1, count - earlier do
    lines[index] = log_key(steps, earlier + index)
  end
  for _, key in ipairs(keys) do
    is_ours[key] = true
  end
  local log, refusal = take(steps, "recall", lines)
  if not log then
    return nil, refusal
  end
  local answer = "no"
  for index, line in ipairs(lines) do
    local number, key = (log[line] and log[line].value or ""):match("^(%d+) (.*)$")
    if tonumber(number or "") ~= earlier + index then
      answer = "perhaps"
    elseif is_ours[key] then
      return "yes"
    end
  end
  return answer
end

return tags
