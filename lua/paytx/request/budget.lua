-- Which rate limit holds for an account, and under which keys the store counts it.
local core = require("paytx.core")

---@class paytx.request.budget
local budget = {}

-- A request reaches the server a little sooner or later than the one before it did, so each window is this much longer.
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
    -- A store may hold a year's pause under ":pause", which earlier releases could set.
    account.pacing = { key = key, pause_key = key .. ":paused" }
  end
  return account.pacing
end

---One limit that keeps within two. A lower average rate is not enough, since its bursts may be longer.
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

---The server's word replaces the provider's default, and holds beside the caller's own limit.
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
