-- Turns a provider's request into what the engine sends.
local version = require("paytx.version")

local wire = {}

local USER_AGENT = "User-Agent: paytx/" .. version
local RESERVED = "[^A-Za-z0-9._~-]"

local ESCAPES = setmetatable({}, {
  __index = function(_, byte)
    return ("%%%02X"):format(byte:byte())
  end,
})

---@param value string|integer
---@return string
local function escape(value)
  if type(value) == "number" then
    return ("%d"):format(value)
  end
  return (value:gsub(RESERVED, ESCAPES))
end

---Sorted, so that the same request always has the same bytes.
---@param fields table<string, string|integer>
---@return string
local function encode(fields)
  local pairs_sent = {}
  for name, value in pairs(fields) do
    pairs_sent[#pairs_sent + 1] = escape(name) .. "=" .. escape(value)
  end
  table.sort(pairs_sent)
  return table.concat(pairs_sent, "&")
end

---@param request paytx.Request
---@return string[]
local function header_lines(request)
  local lines, has_accept = { USER_AGENT }, false
  if request.headers then
    for name, value in pairs(request.headers) do
      lines[#lines + 1] = name .. ": " .. value
      has_accept = has_accept or name:lower() == "accept"
    end
  end
  if not has_accept then
    lines[#lines + 1] = "Accept: application/json"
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
  local settings, path, query = account.settings, request.path, request.query
  if type(path) ~= "string" or not path:find("^/[!-~]*$") then
    error(("paytx: the provider %s built a request whose path is not like /a/b"):format(account.name), 0)
  end
  local url = settings.base_url .. path
  if query and next(query) then
    url = url .. (path:find("?", 1, true) and "&" or "?") .. encode(query)
  end
  return {
    url = url,
    body = request.form and encode(request.form),
    headers = header_lines(request),
    timeout = settings.attempt_timeout,
    max_body = settings.max_body,
    ca_file = settings.ca_file,
    proxy = settings.proxy,
    http2 = settings.http2,
    fresh_connection = false,
  }
end

return wire
