-- The built-in providers: each is the module of that name in this folder. No other file lists them.

---@class paytx.providers
---@field [integer] string
local providers = { "highlevel", "hoopai", "jani", "kajabi", "kartra", "paddle", "stripe" }

return providers
