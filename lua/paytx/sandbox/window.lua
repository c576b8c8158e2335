-- A sliding window: no span of `seconds` admits more than `requests`.

---@class paytx.sandbox.window
local window = {}

---@class paytx.sandbox.Window
---@field private requests integer
---@field private seconds number
---@field private times table<integer, number> a queue of when each request in the window came
---@field private first integer
---@field private last integer
local Window = {}
Window.__index = Window

---@param requests integer
---@param seconds number
---@return paytx.sandbox.Window
function window.new(requests, seconds)
  return setmetatable({ requests = requests, seconds = seconds, times = {}, first = 1, last = 0 }, Window)
end

---@param now number
---@return integer
function Window:remaining(now)
  while self.first <= self.last and self.times[self.first] <= now - self.seconds do
    self.times[self.first] = nil
    self.first = self.first + 1
  end
  return self.requests - (self.last - self.first + 1)
end

---A refused request takes no place in the window.
---@param now number
---@return boolean admitted
function Window:admit(now)
  if self:remaining(now) == 0 then
    return false
  end
  self.last = self.last + 1
  self.times[self.last] = now
  return true
end

---@param now number
---@return number seconds until the oldest request leaves the window
function Window:next_opening(now)
  return (self.times[self.first] or now) + self.seconds - now
end

return window
