-- Writes JSON. lua-cjson would shuffle keys, keep 14 digits and write an empty list as {}, and not every host has it.
local core = require("paytx.core")

---@class paytx.json.encoder
local encoder = { HIDDEN = -1 }

---The order of an object's keys. Keys that it does not name follow, sorted by their bytes.
---@class paytx.json.Order
---@field ranks table<string, integer> each key's place; `HIDDEN` leaves it out
---@field members table<string, paytx.json.Order> the order within a member, or within each object of a list
---@field is_list? boolean the value is a list of such objects, and so is `[]` when it is empty

---@param keys string[]
---@param members table<string, paytx.json.Order>?
---@param hidden string[]? keys to leave out
---@return paytx.json.Order
function encoder.order(keys, members, hidden)
  local ranks = {}
  for rank, key in ipairs(keys) do
    ranks[key] = rank
  end
  for _, key in ipairs(hidden or {}) do
    ranks[key] = encoder.HIDDEN
  end
  return { ranks = ranks, members = members or {} }
end

---An empty table is `{}`, unless it was decoded from `[]` or has passed through `json.list`. What JSON cannot hold is
---null. `indent` is what each line after the first starts with; without it, the text is one line.
---@type fun(value: any, order: paytx.json.Order?, indent: string?): string
encoder.encode = core.encode

return encoder
