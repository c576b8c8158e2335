-- Finds the customers whom a question names, and the rows that a provider lists for them.
local access = require("paytx.json.access")
local email = require("paytx.text.email")

---@class paytx.providers.customers
local customers = {}

---@param lists table[][]
---@param key string? the field that holds a row's id; "id" by default
---@return table[] rows those of all the lists, and each id once
function customers.distinct(lists, key)
  local rows, seen = {}, {}
  for _, list in ipairs(lists) do
    for _, row in ipairs(list) do
      local id = assert(access.text(row, key or "id"))
      if not seen[id] then
        rows[#rows + 1], seen[id] = row, true
      end
    end
  end
  return rows
end

---Servers match an address loosely or ignore the filter, so `search` keeps only the rows that `belongs` picks.
---@param who paytx.Who
---@param ask paytx.Ask
---@param search fun(address: string, ask: paytx.Ask, belongs: fun(row: table): boolean): table[]?
---@return paytx.CustomerName[]
function customers.named(who, ask, search)
  if not who.email then
    return { { id = who.customer_id } }
  end
  local function belongs(row)
    return email.same(row.email, who.email)
  end
  local names = {}
  for index, row in ipairs(search(who.email, ask, belongs) or {}) do
    names[index] = { id = access.text(row, "id"), email = row.email }
  end
  return names
end

return customers
