-- Turns a provider's request into what the engine sends.
local check = require("paytx.check")
local core = require("paytx.core")
local version = require("paytx.version")

local wire = {}

local USER_AGENT = "User-Agent: paytx/" .. version
local FIELDS = { path = true, query = true, form = true, headers = true }

---@param request paytx.Request
---@return string[]
local function header_lines(request)
  local lines = { USER_AGENT, "Accept: application/json" }
  if request.headers then
    for name, value in pairs(request.headers) do
      local is_accept = #name == #"accept" and name:lower() == "accept"
      lines[is_accept and 2 or #lines + 1] = name .. ": " .. value
    end
  end
  if request.form then
    lines[#lines + 1] = "Expect:" -- or libcurl may ask first and send the form later
  end
  return lines
end

---@param account paytx.Account
---@param request paytx.Request
---@return paytx.Transfer
function wire.prepare(account, request)
  local settings, path = account.settings, request.path
  if type(path) ~= "string" or not path:find("^/[!-~]*$") then
    error(("paytx: the provider %s built a request whose path is not like /a/b"):format(account.name), 0)
  end
  for field in pairs(request) do
    if not FIELDS[field] then
      check.unknown("paytx: the provider " .. account.name, "request field", field, FIELDS)
    end
  end
  local query = request.query and core.form(request.query) or ""
  local joint = query == "" and "" or path:find("?", 1, true) and "&" or "?"
  return {
    url = settings.base_url .. path .. joint .. query,
    body = request.form and core.form(request.form),
    headers = header_lines(request),
    timeout = settings.attempt_timeout,
    max_body = settings.max_body,
    ca_file = settings.ca_file,
    proxy = settings.proxy,
    http2 = settings.http2,
  }
end

return wire
