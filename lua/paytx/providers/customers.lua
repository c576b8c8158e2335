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

---@param address string
---@return { email: string }[] filters for a server that may match by case
function customers.spellings(address)
  local filters = {}
  for index, spelling in ipairs(email.spellings(address)) do
    filters[index] = { email = spelling }
  end
  return filters
end

---Reads a list once for each filter, side by side. A list that is not found is no proof of an empty one.
---@param ask paytx.Ask
---@param resource paytx.Resource
---@param filters table[]
---@param belongs? fun(row: table): boolean
---@return table[] rows each once
function customers.rows(ask, resource, filters, belongs)
  local lists = ask:map(filters, function(filter)
    return ask:rows(resource, filter, belongs) or ask:fail({ cause = "a list that should exist was not found" })
  end)
  return customers.distinct(lists, resource.key)
end

---Servers match an address loosely or ignore the filter, so a search keeps only the rows that `belongs` picks.
---@alias paytx.providers.Search fun(address: string, ask: paytx.Ask, belongs: fun(row: table): boolean): table[]

---@param who paytx.Who
---@param ask paytx.Ask
---@param search paytx.providers.Search
---@return paytx.CustomerName[]
function customers.named(who, ask, search)
  if not who.email then
    return { { id = who.customer_id } }
  end
  local function belongs(row)
    return email.same(row.email, who.email)
  end
  local names = {}
  for index, row in ipairs(search(who.email, ask, belongs)) do
    names[index] = { id = access.text(row, "id"), email = row.email }
  end
  return names
end

---Finds each customer's holdings side by side, and gives what `definition.holdings` must.
---@param ask paytx.Ask
---@param named paytx.CustomerName[]
---@param held_by fun(customer: any, ask: paytx.Ask): paytx.HoldingRow[]
---@return paytx.HoldingRow[]
---@return paytx.CustomerName[]
function customers.gather(ask, named, held_by)
  local rows, names = {}, {}
  local lists = ask:map(named, function(customer)
    return held_by(customer, ask)
  end)
  for index, list in ipairs(lists) do
    names[index] = { id = named[index].id, email = named[index].email }
    for _, row in ipairs(list) do
      rows[#rows + 1], row.customer = row, names[index]
    end
  end
  return rows, names
end

return customers
