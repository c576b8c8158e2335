-- Where tokens, the rate budget and what `verify` remembers live.

---@class paytx.stores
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

---A store that can also share what `verify` remembers. It may drop these entries at any time, and must drop them
---before it refuses anything else for lack of room. An entry of `stores.BRIEF` seconds or less displaces no other.
---@class paytx.Cache: paytx.Store
---@field recall fun(self, keys: string[]): table<string, paytx.Recalled>?, string? those that are there, by key
---@field remember fun(self, key: string, value: string, seconds: number): boolean?, string? false: the key is now empty
---@field renew fun(self, key: string, value: string, seconds: number): string|false|nil, string? see docs/stores.md
---@field discard fun(self, key: string): boolean?, string? drops an entry or a lease, even when the store is full
---@field increment fun(self, key: string, by: integer, seconds: number?): integer?, string? `seconds`: its idle life
---@field most_brief? integer private to the shared dictionary: how many brief entries it can spare room for
---@field has_values? fun(self, values: table): boolean private to the shared dictionary

---@class paytx.Recalled
---@field value string
---@field seconds number how long it has left

stores.BRIEF = 60

stores.CACHE_METHODS = { "recall", "remember", "renew", "discard" }
stores.METHODS = { "get", "set", "lock", "unlock", "increment", "claim", "extend", "remaining" }

return stores
