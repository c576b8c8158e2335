-- Which rate limit holds for an account, and under which keys the store counts it.
local core = require("paytx.core")

---@class paytx.request.budget
local budget = {}

-- Requests do not all take equally long to reach the server, so each window is longer by this fraction.
budget.MARGIN = 0.025

---@class paytx.Budget: paytx.RateLimit
---@field key string
---@field lease number how long a request holds its slot

---What an account knows of its limit. Accounts that the vendor counts together have the same keys.
---@class paytx.Pacing
---@field key string
---@field pause_key string
---@field current? paytx.Budget
---@field heeded? paytx.RateLimit the announced limit from which `current` was made

local announced = {} ---@type table<string, paytx.RateLimit> by key, the limit that the server last announced

---@param account paytx.Account
---@return string
local function key_of(account)
  local names = account.definition.limit_per
  if not names then
    return account.key
  end
  local lines = { "limit", account.settings.base_url }
  for _, name in ipairs(names) do
    lines[#lines + 1] = name .. "=" .. tostring(account.settings[name])
  end
  return "paytx:1:" .. core.sha256(table.concat(lines, "\n")):sub(1, 32)
end

---@param account paytx.Account
---@return paytx.Pacing
function budget.pacing(account)
  if not account.pacing then
    local key = key_of(account)
    -- The key is not ":pause", under which paytx at 39b7039 may have stored a pause of up to a year.
    account.pacing = { key = key, pause_key = key .. ":paused" }
  end
  return account.pacing
end

---Gives one limit that satisfies both. The lower average rate would not do, since it may allow a longer burst.
---@param key string
---@param a paytx.RateLimit
---@param b paytx.RateLimit
---@return paytx.Budget
local function within_both(key, a, b)
  local requests = math.min(a.requests, b.requests)
  local seconds = math.max(a.seconds / math.floor(a.requests / requests), b.seconds / math.floor(b.requests / requests))
  return {
    requests = requests,
    seconds = seconds,
    key = ("%s:%d/%d"):format(key, requests, math.ceil(seconds * 1000)),
    lease = seconds * (1 + budget.MARGIN),
  }
end

---A limit that the server announces replaces the provider's default. If the caller set a limit too, both apply.
---@param account paytx.Account
---@return paytx.Budget? budget nil when nothing is paced
function budget.current(account)
  local chosen = account.settings.rate_limit
  if chosen == false then
    return nil
  end
  local pacing = budget.pacing(account)
  local served = announced[pacing.key]
  if not pacing.current or pacing.heeded ~= served then
    local limit = chosen or served or account.definition.rate_limit
    pacing.heeded = served
    pacing.current = limit and within_both(pacing.key, limit, served or limit)
  end
  return pacing.current
end

---Takes note of the limit that a reply announces.
---@param account paytx.Account
---@param result paytx.Result
---@return integer? remaining requests, by the server's count
function budget.learn(account, result)
  local read_headers = account.definition.budget
  if not read_headers or result.failure then
    return nil
  end
  local requests, seconds, remaining = read_headers(result.headers)
  if requests and seconds then
    local key = budget.pacing(account).key
    local known = announced[key]
    if not known or known.requests ~= requests or known.seconds ~= seconds then
      announced[key] = { requests = requests, seconds = seconds }
    end
  end
  return remaining
end

return budget
