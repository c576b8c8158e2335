-- Where tokens and the rate budget live.
local stores = {}

---Every method gives `nil, message` when the store fails. A lease is a key that exists for some seconds.
---@class paytx.Store
---@field lasting? boolean whether values outlive the process
---@field get fun(self, key: string): string?, string? nil alone when there is no value
---@field set fun(self, key: string, value: string): boolean?, string? called under the lock; must never be evicted
---@field lock fun(self, key: string, owner: string, seconds: number): boolean?, string? false when another holds it
---@field unlock fun(self, key: string, owner: string): boolean?, string?
---@field increment fun(self, key: string, by: integer): integer?, string? atomic; a counter starts at 0
---@field claim fun(self, key: string, seconds: number): number?, string? atomic; 0 once taken, or its time left
---@field extend fun(self, key: string, seconds: number): boolean?, string? makes a lease last at least that long
---@field remaining fun(self, key: string): number?, string? a lease's time left, or 0

stores.METHODS = { "get", "set", "lock", "unlock", "increment", "claim", "extend", "remaining" }

local default ---@type paytx.Store?

---@return paytx.Store store the one that all clients in this Lua state share
function stores.default()
  if not default then
    local dictionary = package.loaded.ngx and ngx.shared.paytx
    default = dictionary and require("paytx.stores.shared_dict").new(dictionary) or require("paytx.stores.memory").new()
  end
  return default
end

return stores
