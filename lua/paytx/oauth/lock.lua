-- The store's lock on one or more keys, taken together or not at all, so that two holders cannot block each other.
local core = require("paytx.core")
local errors = require("paytx.errors")

---@class paytx.Lock
---@field store paytx.Store
---@field keys string[]
---@field private owner string
---@field private seconds number
---@field private taken integer how many of the keys the store may still hold for this owner
---@field private expires_at number
local Lock = {}
Lock.__index = Lock

local RETRY_EVERY = 0.025
local SLACK = 3 -- The store and `on_token` get this long, beyond the token request.

---@param account paytx.Account
---@return number seconds after which a lock's holder is taken for dead
function Lock.lifetime(account)
  return account.settings.attempt_timeout + SLACK
end

---@param account paytx.Account
---@param keys string[]
---@return paytx.Lock
function Lock.new(account, keys)
  return setmetatable({
    store = account.store,
    keys = keys,
    owner = ("%.0f"):format(core.random() * 2 ^ 53),
    seconds = Lock.lifetime(account),
    taken = 0,
    expires_at = 0,
  }, Lock)
end

---@return boolean held whether it is held, with time left for a write
function Lock:is_held()
  return self.taken == #self.keys and core.now() < self.expires_at - SLACK / 2
end

---A key that the store fails to unlock expires, or is unlocked by the next `release`.
function Lock:release()
  self.expires_at = 0
  local all_unlocked = true
  for index = math.min(self.taken, #self.keys), 1, -1 do
    if not self.store:unlock(self.keys[index], self.owner) then
      all_unlocked = false
    end
  end
  if all_unlocked then
    self.taken = 0
  end
end

---@param call paytx.Call
---@return boolean? locked false when another holds one of the keys
---@return paytx.Error? err
function Lock:try(call)
  self:release()
  local expires_at = core.now() + self.seconds
  for index, key in ipairs(self.keys) do
    local err = call:overdue()
    if err then
      self:release()
      return nil, err
    end
    local taken_before = self.taken
    self.taken = math.max(taken_before, index) -- This comes first, since the store may lock and then raise.
    local locked, failure = self.store:lock(key, self.owner, self.seconds)
    if not locked then
      self.taken = taken_before
      self:release()
      return locked, locked == nil and call:store_error(failure) or nil
    end
  end
  self.expires_at = expires_at
  return true
end

---@param call paytx.Call
---@return paytx.Error?
function Lock:take(call)
  repeat
    local locked, err = self:try(call)
    if locked or err then
      return err
    end
    call:sleep(RETRY_EVERY)
  until call:time_left() <= 0
  return errors.new(call.account, { kind = "timeout", cause = "another process is still refreshing the token" })
end

return Lock
