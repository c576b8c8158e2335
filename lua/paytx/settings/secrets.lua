-- The texts in an account's settings that no message may repeat.
local rules = require("paytx.settings.rules")

---@class paytx.settings.secrets
local secrets = {}

-- libcurl takes a proxy from these when the settings name none.
local PROXY_VARIABLES = { "https_proxy", "HTTPS_PROXY", "http_proxy", "all_proxy", "ALL_PROXY" }

---A password that is not escaped makes libcurl split the URL in the wrong place, and quote a part of the password
---as the proxy's host. So each part is a secret too.
---@param found string[]
---@param proxy string?
local function add_proxy_password(found, proxy)
  local password = proxy and proxy:gsub("^%a[%w+.-]*://", ""):match("^[^:]*:(.+)@")
  if password then
    found[#found + 1] = password
    for part in password:gmatch("[^@:/?#]+") do
      found[#found + 1] = part
    end
  end
end

---@param definition paytx.Definition
---@param values table
---@return string[]
function secrets.of(definition, values)
  local found = {}
  for name, rule in pairs((rules.of(definition))) do
    if rule.secret then
      found[#found + 1] = values[name]
    end
  end
  add_proxy_password(found, values.proxy)
  if not values.proxy then
    for _, variable in ipairs(PROXY_VARIABLES) do
      add_proxy_password(found, os.getenv(variable))
    end
  end
  return found
end

return secrets
