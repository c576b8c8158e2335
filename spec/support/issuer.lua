-- A strict HighLevel on the spec's own loop. Its refresh tokens are "r0", "r1" and so on, each good once and in turn.
-- With `agency`, they are an agency's, whose access token only serves to be traded for a location's.
local cjson = require("cjson")
local http = require("paytx.sandbox.http")
local scripted = require("spec.support.scripted")
local server = require("paytx.sandbox.server")
local uv = require("luv")

local issuer = {}

local Issuer = {}
Issuer.__index = Issuer

local function refusal(status, message)
  return scripted.reply(status, { message = message })
end

function Issuer:refresh(form)
  table.insert(self.offered, form.refresh_token)
  local chain, number = (form.refresh_token or ""):match("^(%a+)(%d+)$")
  if not chain or tonumber(number) ~= (self.chains[chain] or 0) then
    return scripted.reply(400, { error = "invalid_grant" })
  end
  self.chains[chain] = tonumber(number) + 1
  local successor = chain .. self.chains[chain]
  local document = { access_token = "access-" .. successor, refresh_token = successor, expires_in = 86399 }
  document.userType, document.companyId = "Location", "company-" .. chain
  self.holders[document.access_token] = "any"
  if self.agency and chain ~= "own" then
    document.userType, self.holders[document.access_token] = "Company", document.companyId
  end
  return scripted.reply(200, document, { delay = self.delay })
end

function Issuer:trade(form, holder)
  self.trades = self.trades + 1
  if holder ~= form.companyId or form.locationId == "foreign" then
    return refusal(401, "Invalid JWT")
  end
  local token = ("traded-%s-%d"):format(form.locationId, self.trades)
  self.holders[token] = form.locationId
  return scripted.reply(201, { access_token = token, refresh_token = "unwanted", expires_in = 86399 })
end

function Issuer:answer(request)
  local holder = self.holders[(request.headers.authorization or ""):match("^Bearer (.+)")]
  if request.path == "/oauth/token" then
    return self:refresh(http.form(request))
  elseif request.path == "/oauth/locationToken" then
    return self:trade(http.form(request), holder)
  elseif not holder then
    return refusal(401, "Invalid JWT")
  elseif holder:find("^company") then
    return refusal(401, "This authClass type is not allowed to access this scope.")
  elseif holder ~= "any" and holder ~= request.query.altId then
    return refusal(403, "The token does not have access to this location.")
  elseif request.path == "/payments/transactions" then
    return scripted.reply(200, ('{"data":[%s],"totalCount":1}'):format(cjson.encode(scripted.payment("a1"))))
  end
  return scripted.reply(200, scripted.by_id(request))
end

-- Refuses from now on each access token that matches `pattern`.
function Issuer:revoke(pattern)
  for token in pairs(self.holders) do
    if token:find(pattern) then
      self.holders[token] = nil
    end
  end
end

function Issuer:settings(location, refresh_token)
  return {
    base_url = self.url,
    client_id = "app-1",
    client_secret = "app-secret",
    location_id = location or "loc1",
    refresh_token = refresh_token or "r0",
  }
end

function Issuer:stop()
  self.listener:close()
  uv.run("nowait") -- luv crashes if Lua ends while a handle is closing.
end

-- Options: agency, and delay (of a refresh's reply). `offered` lists each refresh token that was sent.
function issuer.start(options)
  local self = setmetatable(options or {}, Issuer)
  self.offered, self.chains, self.holders, self.trades = {}, {}, {}, 0
  self.listener = assert(server.listen(0, function(request)
    return self:answer(request)
  end))
  self.url = "http://127.0.0.1:" .. self.listener.port
  return self
end

return issuer
