-- Where HighLevel's resources are, and what every request for one carries.

---@class paytx.providers.highlevel.api
local api = {
  VERSION = "2021-07-28",
  TRANSACTIONS = "/payments/transactions",
  ORDERS = "/payments/orders",
  INVOICES = "/invoices",
  LOCATION_TOKEN = "/oauth/locationToken",
}

local DEFAULT_HEADERS = { Version = api.VERSION }

---@param settings table
---@return table<string, string>
function api.headers(settings)
  local version = settings.api_version
  if version == nil or version == api.VERSION then
    return DEFAULT_HEADERS
  end
  return { Version = version }
end

---A request for something that belongs to the account's location.
---@param path string
---@param settings table
---@return paytx.Request
function api.request(path, settings)
  local query = { altId = settings.location_id, altType = "location" }
  return { path = path, query = query, headers = api.headers(settings) }
end

return api
