-- Paddle's two hosts, and what every request carries.
local ascii = require("paytx.text.ascii")

local SANDBOX_HOST = "sandbox-api.paddle.com"

---@class paytx.providers.paddle.api
local api = {
  LIVE = "https://api.paddle.com",
  SANDBOX = "https://" .. SANDBOX_HOST,
  TRANSACTIONS = "/transactions",
  INCLUDE = "customer,address,business,adjustments,adjustments_totals",
}

local HEADERS = { ["Paddle-Version"] = "1" }

---@param path string
---@param query table<string, paytx.Parameter>
---@return paytx.Request
function api.request(path, query)
  return { path = path, query = query, headers = HEADERS }
end

---No field of a reply tells a test, so only the settings can.
---@param settings table
---@return true?
function api.is_test(settings)
  if settings.environment == "sandbox" or (settings.token or ""):find("^pdl_sdbx_") then
    return true
  end
  local host = (settings.base_url or ""):match("^[^/]*//([^/:]*)") or ""
  return ascii.lower(host) == SANDBOX_HOST or nil
end

return api
