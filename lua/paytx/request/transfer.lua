-- Turns a provider's request into what the engine sends.
local check = require("paytx.check")
local core = require("paytx.core")
local version = require("paytx.version")

---@class paytx.request.transfer
local transfer = {}

local USER_AGENT = "User-Agent: paytx/" .. version
local SLASH = ("/"):byte()
local FIELDS = { path = true, query = true, form = true, json = true, headers = true, fallback = true }

---@param account paytx.Account
---@param request paytx.Request
local function check_request(account, request)
  if type(request.path) ~= "string" or request.path:byte() ~= SLASH or not core.is_visible(request.path) then
    error(("paytx: the provider %s built a request whose path is not like /a/b"):format(account.name), 0)
  elseif request.json and request.form then
    error(("paytx: the provider %s built a request with both json and form"):format(account.name), 0)
  elseif account.definition.is_built_in then
    return
  end
  for field in pairs(request) do
    if not FIELDS[field] then
      check.unknown("paytx: the provider " .. account.name, "request field", field, FIELDS)
    end
  end
end

---@param url string
---@param query table?
---@return string
local function with_query(url, query)
  local text = query and core.form(query)
  if not text or text == "" then
    return url
  end
  local joint = url:find("?", 1, true) and "&" or "?"
  return url .. joint .. text
end

---@param request paytx.Request
---@return string?
local function body_of(request)
  if request.json then
    return require("paytx.json.encoder").encode(request.json)
  end
  return request.form and core.form(request.form)
end

---@param name string
---@param wanted string in lower case
---@return boolean
local function is_named(name, wanted)
  return #name == #wanted and name:lower() == wanted
end

---@param request paytx.Request
---@param token string?
---@return string[]
local function header_lines(request, token)
  local authorization = token and "Authorization: Bearer " .. token
  local lines = { USER_AGENT, "Accept: application/json", authorization }
  local needs_type = request.json ~= nil
  if request.headers then
    for name, value in pairs(request.headers) do
      local index = is_named(name, "accept") and 2 or #lines + 1
      lines[index] = name .. ": " .. value
      needs_type = needs_type and not is_named(name, "content-type")
    end
  end
  if needs_type then
    lines[#lines + 1] = "Content-Type: application/json"
  end
  if request.form or request.json then
    lines[#lines + 1] = "Expect:" -- Otherwise libcurl may ask first, and send the body later.
  end
  return lines
end

---@class paytx.HeaderLines
---@field given? table<string, string>
---@field token? string
---@field lines string[]

---Reuses the last request's header lines. That is safe only for a built-in provider, which never changes its table.
---@param account paytx.Account
---@param request paytx.Request
---@param token string?
---@return string[]
local function reused_lines(account, request, token)
  if request.form or request.json or not account.definition.is_built_in then
    return header_lines(request, token)
  end
  local last = account.last_headers
  if not last or last.given ~= request.headers or last.token ~= token then
    last = { given = request.headers, token = token, lines = header_lines(request, token) }
    account.last_headers = last
  end
  return last.lines
end

---@param account paytx.Account
---@param request paytx.Request
---@param url string? in place of `base_url` and the request's path
---@param token string? to send as a Bearer token
---@return paytx.Transfer
function transfer.prepare(account, request, url, token)
  local settings = account.settings
  check_request(account, request)
  return {
    url = with_query(url or settings.base_url .. request.path, request.query),
    body = body_of(request),
    headers = reused_lines(account, request, token),
    timeout = settings.attempt_timeout,
    max_body = settings.max_body,
    ca_file = settings.ca_file,
    proxy = settings.proxy,
    http2 = settings.http2,
  }
end

return transfer
