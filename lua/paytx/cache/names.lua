-- How a payment is forgotten under any of its names.
--
-- Each name of a remembered payment has a tag in the store: a random value that the facts repeat. Facts hold while
-- all their tags are unchanged, so forgetting is deleting a tag, which needs no room and disturbs no other payment.
-- A look-up learns its names only at its end, so a short log tells it which names were forgotten meanwhile.
local core = require("paytx.core")
local digits = require("paytx.text.digits")
local stores = require("paytx.stores")

---@class paytx.cache.names
local names = {}

local LOG_LENGTH = 64
local HOUR = 3600

---@param scope string
---@param name string
---@return string stem of a key, which shows neither the name nor a secret
function names.stem(scope, name)
  return "paytx:1:" .. core.sha256(scope .. "\n" .. name):sub(1, 32)
end

---@param account_key string
---@param name string
---@return string
function names.tag_key(account_key, name)
  return names.stem(account_key, name) .. ":tag"
end

---@return string
function names.random()
  return ("%.0f"):format(core.random() * 2 ^ 53)
end

---@param values any[]? names as a provider gives them, which may be numbers
---@param list string[]? to add them to
---@return string[]
function names.as_text(values, list)
  list = list or {}
  for _, value in pairs(values or {}) do
    if type(value) == "number" then
      list[#list + 1] = digits.of(value)
    elseif type(value) == "string" then
      list[#list + 1] = value
    end
  end
  return list
end

---@param account paytx.Account
---@param txn paytx.Transaction
---@return string[] names its id first, and then its parent's and the provider's links
function names.of(account, txn)
  local links = account.definition.links
  return names.as_text(links and links(txn), { txn.id, txn.parent_id })
end

---@param cache paytx.Cache
---@param tag_keys string[]
---@return table<string, string|false>? tags by key; false where the store has no room
---@return string? failure
function names.tag(cache, tag_keys)
  local tags = {}
  for _, key in ipairs(tag_keys) do
    local tag, failure = cache:renew(key, names.random(), HOUR)
    if failure then
      return nil, failure
    end
    tags[key] = tag or false
  end
  return tags
end

---@param cache paytx.Cache
---@param account_key string
---@param by integer
---@return integer? count how many names the account has forgotten
---@return string? failure
function names.count(cache, account_key, by)
  return cache:increment(account_key .. ":forgotten", by, HOUR)
end

---@param account_key string
---@param count integer
---@return string
local function log_key(account_key, count)
  return ("%s:forgotten:%d"):format(account_key, count % LOG_LENGTH)
end

---@param cache paytx.Cache
---@param account_key string
---@param tag_key string
---@return boolean? forgotten
---@return string? failure
function names.forget(cache, account_key, tag_key)
  -- The count rises first and the tag goes last. A look-up tags first and counts last, so it meets one or the other.
  local count, failure = names.count(cache, account_key, 1)
  if count then
    -- A line that is missing from the log reads as "perhaps", so this may fail.
    cache:remember(log_key(account_key, count), ("%d %s"):format(count, tag_key), stores.BRIEF)
  end
  local discarded, refusal = cache:discard(tag_key)
  if not (count and discarded) then
    return nil, failure or refusal
  end
  return true
end

---@param cache paytx.Cache
---@param account_key string
---@param earlier integer what `names.count` gave when the look-up began
---@param tag_keys string[]
---@return "yes"|"no"|"perhaps"|nil forgotten whether any of these names was forgotten since
---@return string? failure
function names.forgotten_since(cache, account_key, earlier, tag_keys)
  local count, failure = names.count(cache, account_key, 0)
  if not count then
    return nil, failure
  elseif count == earlier then
    return "no"
  elseif count < earlier or count > earlier + LOG_LENGTH then
    return "perhaps"
  end
  local keys, is_ours = {}, {}
  for index = 1, count - earlier do
    keys[index] = log_key(account_key, earlier + index)
  end
  for _, key in ipairs(tag_keys) do
    is_ours[key] = true
  end
  local log, refusal = cache:recall(keys)
  if not log then
    return nil, refusal
  end
  local answer = "no"
  for index, key in ipairs(keys) do
    local number, tag_key = (log[key] and log[key].value or ""):match("^(%d+) (.*)$")
    if tonumber(number or "") ~= earlier + index then
      answer = "perhaps"
    elseif is_ours[tag_key] then
      return "yes"
    end
  end
  return answer
end

return names
