-- What HighLevel's headers say about its two rate limits: one for bursts and one for the day.
local replies = require("paytx.providers.replies")

local count = replies.count

---@class paytx.providers.highlevel.limits
local limits = { BURST = { requests = 100, seconds = 10 } }

local DAY = 86400

---@param text string? milliseconds
---@return number? seconds nil unless that is more than none and at most a day
local function duration(text)
  local milliseconds = count(text)
  if milliseconds and milliseconds > 0 and milliseconds <= DAY * 1000 then
    return milliseconds / 1000
  end
  return nil
end

---@param headers table<string, string>
---@return integer? requests
---@return number? seconds
---@return integer? remaining
function limits.budget(headers)
  local requests = count(headers["x-ratelimit-max"])
  if requests == 0 then
    requests = nil
  end
  return requests, duration(headers["x-ratelimit-interval-milliseconds"]), count(headers["x-ratelimit-remaining"])
end

---A 429 has no `Retry-After`, so the other headers give the wait.
---@param headers table<string, string>
---@return paytx.Problem
function limits.problem(headers)
  if count(headers["x-ratelimit-daily-remaining"]) == 0 then
    return {
      cause = "the daily limit is used up",
      retry_after = duration(headers["x-ratelimit-daily-reset"]) or DAY,
      final = true,
    }
  end
  return { retry_after = duration(headers["x-ratelimit-interval-milliseconds"]) or limits.BURST.seconds }
end

return limits
