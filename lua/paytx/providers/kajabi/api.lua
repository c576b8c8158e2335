-- Where Kajabi's resources are, and what every request for one carries.

---@class paytx.providers.kajabi.api
local api = {
  SITES = "/v1/sites",
  TRANSACTIONS = "/v1/transactions",
  HEADERS = { Accept = "application/vnd.api+json" },
}

return api
