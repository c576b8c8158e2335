-- Each built-in provider's mock, which has the provider's name, and the settings that point a client at it. The
-- credentials are public, and open nothing but a sandbox.
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")
local providers = require("paytx.providers")
local samples = require("paytx.sandbox.shop.samples")
local shop = require("paytx.sandbox.shop")

---@class paytx.sandbox.Vendor
---@field accounts table<string, table<string, string>> client settings by the account's name; "usual" is required
---@field ids paytx.sandbox.Ids
---@field open fun(shop: paytx.sandbox.Shop, options: paytx.sandbox.Options): paytx.sandbox.Api
---@field departures string[] those that it plays
---@field senders paytx.sandbox.Sender[] the first is the default
---@field lists_by_customer? boolean it has no account-wide list
---@field refunds_in_full? boolean it cannot tell of a partial refund
---@field root? string paths that begin so need no prefix, since the vendor's SDK takes only a host and a port

---@class paytx.sandbox.Sender
---@field name string
---@field write paytx.sandbox.Write

---Tells of a sale or a subscription as it stands, or gives nil and why the vendor sends nothing.
---@alias paytx.sandbox.Write fun(shop: paytx.sandbox.Shop, row: any): paytx.sandbox.Delivery?, string?

---What `client:webhook` takes.
---@class paytx.sandbox.Delivery
---@field body string
---@field headers table<string, string>
---@field secret? string what the receiver's URL carries; a sender that signs leaves it out

---@class paytx.sandbox.Api
---@field serve fun(request: paytx.sandbox.Request, now: number): paytx.sandbox.Reply the path is without its prefix
---@field too_many fun(seconds: number): paytx.sandbox.Reply its 429, asking for that wait
---@field expire fun(request: paytx.sandbox.Request): paytx.sandbox.Reply ends the request's token, and refuses it
---@field tokens? paytx.sandbox.Tokens
---@field token_paths? table<string, any> the endpoints that issue tokens

---@class paytx.sandbox.vendors
local vendors = {}

---@type table<string, paytx.sandbox.Vendor>
local BY_NAME = {}
for _, name in ipairs(providers) do
  BY_NAME[name] = require("paytx.sandbox.vendors." .. name)
end

---@param provider string
---@return string
local function webhook_secret(provider)
  return ("sandbox-%s-webhook"):format(provider)
end

---Raises for a provider that the sandbox does not serve.
---@param provider any
---@return paytx.sandbox.Vendor
function vendors.find(provider)
  local vendor = BY_NAME[provider]
  if not vendor then
    local names = table.concat(providers, ", ")
    error(("paytx.sandbox: unknown provider %q; it serves %s"):format(tostring(provider), names), 0)
  end
  return vendor
end

---@param provider string
---@param options paytx.sandbox.Options
---@return paytx.sandbox.Shop shop of the usual account, as a sandbox starts with it
function vendors.shop(provider, options)
  local given = { rows = options.rows, members = options.members or 0, clock = options.clock }
  local opened = shop.new(vendors.find(provider).ids, samples[provider], given)
  opened.webhook_secret = webhook_secret(provider)
  return opened
end

---@param provider string
---@param url string the sandbox's
---@param limits? boolean false when the sandbox enforces none, so that the client need not pace itself
---@param account? string by default "usual"
---@return table
function vendors.settings(provider, url, limits, account)
  local credentials = vendors.find(provider).accounts[account or "usual"]
  if not credentials and account == "oauth" then
    error(("paytx.sandbox: %s has no OAuth"):format(provider), 0)
  elseif not credentials then
    local names = table.concat(check.sorted_keys(vendors.find(provider).accounts), ", ")
    error(("paytx.sandbox: %s has no account %q; it has %s"):format(provider, tostring(account), names), 0)
  end
  ---@type table<string, any>
  local settings = { base_url = url .. "/" .. provider, webhook_secret = webhook_secret(provider) }
  for name, value in pairs(credentials) do
    settings[name] = value
  end
  if limits == false then
    settings.rate_limit = false
  end
  return settings
end

---@param url string
---@param limits? boolean
---@return { name: string, value: string }[]
function vendors.environment(url, limits)
  local variables = {}
  for _, provider in ipairs(providers) do
    local settings = vendors.settings(provider, url, limits)
    for _, setting in ipairs(check.sorted_keys(settings)) do
      local name = ascii.upper(("paytx_%s_%s"):format(provider, setting))
      variables[#variables + 1] = { name = name, value = tostring(settings[setting]) }
    end
  end
  return variables
end

return vendors
