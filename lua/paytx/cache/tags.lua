-- How facts are forgotten under any of their names.
--
-- Each name has a tag in the store: a random value that the facts repeat. Facts hold while all their tags are
-- unchanged, so forgetting is deleting a tag, which needs no room and disturbs no other facts. A look-up learns its
-- names only at its end, so a short log tells it which names were forgotten meanwhile.
--
-- Workers of every release forget for each other through these keys, so they must never change.
local core = require("paytx.core")
local stores = require("paytx.stores")

---@class paytx.cache.tags
local tags = {}

---By the key of each name, its tag; or false where the store had no room for one.
---@alias paytx.Tags table<string, string|false>

local LOG_LENGTH = 64
local COUNT_LIFE = 3600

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
    local tag, err = steps:take("renew", key, tags.random(), seconds)
    if err then
      return nil, err
    end
    renewed[key] = tag
  end
  return renewed
end

---@param steps paytx.Steps
---@param by integer
---@return integer? count how many names the account has forgotten
---@return paytx.Error? err
function tags.count(steps, by)
  return steps:take("increment", steps.call.account.key .. ":forgotten", by, COUNT_LIFE)
end

---@param steps paytx.Steps
---@param count integer
---@return string
local function log_key(steps, count)
  return ("%s:forgotten:%d"):format(steps.call.account.key, count % LOG_LENGTH)
end

---@param steps paytx.Steps
---@param key string
---@return paytx.Error? err
function tags.forget(steps, key)
  -- The count rises first and the tag goes last. A look-up tags first and counts last, so it meets one or the other.
  local count, err = tags.count(steps, 1)
  if count then
    -- A line that is missing from the log reads as "perhaps", so this may fail.
    steps:take("remember", log_key(steps, count), ("%d %s"):format(count, key), stores.BRIEF)
  end
  local _, refusal = steps:take("discard", key)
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
  local log, refusal = steps:take("recall", lines)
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
