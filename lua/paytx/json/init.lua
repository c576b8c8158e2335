-- Strict JSON: RFC 8259, in valid UTF-8.
local core = require("paytx.core")

---@class paytx.json
local json = {}

---Decodes one JSON text, or returns nil and a message that names the byte at fault, counting from 1.
---An integer that the VM cannot hold exactly stays a string of digits. When a key repeats, the last one wins.
---@type fun(text: string): value: any, message: string?, cause: "too_deep"?
json.decode = core.decode

---The metatable of a decoded empty array, which tells `[]` from `{}`.
---@type table
json.array = core.array

---JSON's null. It equals `cjson.null` and `ngx.null`.
---@type lightuserdata
json.null = core.null

---Not part of the API. The empty tables that are lists, though they have no metatable, as in a record.
---@type table<table, true>
json.empty_lists = core.empty_lists

---Not part of the API. Marks a list, so that it is written as `[]` if it is empty.
---@generic T: table
---@param list T
---@return T
function json.list(list)
  if list[1] == nil then
    json.empty_lists[list] = true
  end
  return list
end

return json
