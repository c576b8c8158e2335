-- Checks the URLs to which credentials are sent.
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")

---@class paytx.settings.address
local address = {}

---@param host string
---@return boolean
local function is_loopback(host)
  local octets = { host:match("^127%.(%d%d?%d?)%.(%d%d?%d?)%.(%d%d?%d?)$") }
  for _, octet in ipairs(octets) do
    if tonumber(octet) > 255 or octet:find("^0%d") then
      return false -- libcurl would look it up as a name.
    end
  end
  return octets[1] ~= nil or ascii.lower(host) == "localhost" or host == "[::1]"
end

---@param authority string
---@return string? host nil unless the authority is a host, perhaps with a port
local function host_in(authority)
  local host, port = authority:match("^(.-):(%d+)$")
  if port and tonumber(port) > 65535 then
    return nil
  end
  host = host or authority
  return host:match("^[A-Za-z0-9._-]+$") or host:match("^%[[%x:.]+%]$")
end

---@param name string the setting's
---@param url string
---@param allow_http boolean?
---@return string url with its scheme in lower case
---@return boolean is_loopback
function address.check(name, url, allow_http)
  local scheme, authority, path = url:match("^([Hh][Tt][Tt][Pp][Ss]?)://([^/]+)([!-~]*)$")
  local host = authority and host_in(authority)
  if not host or path:find("[?#]") then
    check.expect("paytx.new", name, "like https://host:port/path, with no user, query or fragment")
  end
  ---@cast host string
  scheme = ascii.lower(scheme)
  if scheme == "http" and not is_loopback(host) and not allow_http then
    local problem = name .. " would send credentials in the clear; use https://, or set allow_http = true"
    check.refuse("paytx.new", problem, { name = name })
  end
  return scheme .. "://" .. authority .. path, is_loopback(host)
end

return address
