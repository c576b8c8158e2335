-- Every built-in provider on one loopback port, for trying paytx and testing what is built on it.
local catalog = require("paytx.sandbox.shop.catalog")
local members = require("paytx.sandbox.shop.members")
local options = require("paytx.sandbox.options")
local providers = require("paytx.providers")
local samples = require("paytx.sandbox.shop.samples")
local server = require("paytx.sandbox.server")
local service = require("paytx.sandbox.service")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox
local sandbox = {}

local STATES = { paid = true, refunded = true, disputed = true }

---The product is an id from `sandbox.products`.
---@alias paytx.sandbox.Buy
---| fun(self: paytx.Sandbox, provider: string, order: { email: string, product: string? }): paytx.sandbox.Receipt

---The id is a subscription's, or that of one of its payments.
---@alias paytx.sandbox.Change fun(self: paytx.Sandbox, provider: string, id: string): paytx.sandbox.Receipt

---@class paytx.Sandbox
---@field url string
---@field port integer
---@field sell paytx.sandbox.Buy by default, a course
---@field subscribe paytx.sandbox.Buy by default, to the membership
---@field renew paytx.sandbox.Change pays for thirty days from now, which also ends a pause or a failure
---@field fail_renewal paytx.sandbox.Change
---@field pause paytx.sandbox.Change
---@field cancel paytx.sandbox.Change ends it at once
---@field private limits? boolean
---@field package service paytx.sandbox.Service
---@field private server paytx.sandbox.Server
local Sandbox = {}
Sandbox.__index = Sandbox

---@type table<string, paytx.sandbox.Shop>
local untouched = {}

---@param provider string
---@return paytx.sandbox.Shop shop as every sandbox starts with it
local function shop_of(provider)
  if not untouched[provider] then
    untouched[provider] = vendors.shop(provider, { members = members.MOST })
  end
  return untouched[provider]
end

---Listens on the current luv loop, which must run for requests to be answered.
---@param given? paytx.sandbox.Options
---@return paytx.Sandbox? sandbox
---@return string? message why the port could not be had
function sandbox.start(given)
  local checked = options.check(given or {})
  local state = service.new(checked)
  local listening, message = server.listen(checked.port or 0, function(request, now)
    return state:answer(request, now)
  end)
  if not listening then
    return nil, message
  end
  local running = setmetatable({
    url = ("http://127.0.0.1:%d"):format(listening.port),
    port = listening.port,
    limits = checked.limits,
    service = state,
    server = listening,
  }, Sandbox)
  return running
end

---@return string[] names of the providers that it serves, sorted
function sandbox.providers()
  local names = {}
  for index, name in ipairs(providers) do
    names[index] = name
  end
  return names
end

---The shop's transactions at one provider. The first is an ordinary paid sale.
---@param provider string
---@return { id: string, note: string }[]
function sandbox.samples(provider)
  local shop, found = shop_of(provider), {}
  for _, sample in ipairs(samples[provider]) do
    local sale = shop:find(sample[1])
    if sale.note then
      found[#found + 1] = { id = sale.id, note = sale.note }
    end
  end
  return found
end

---A sale in one state, with the terms that it meets.
---@param provider string
---@param state "paid"|"refunded"|"disputed"
---@return { id: string, email: string, product: string, amount: integer, currency: string }? sale nil if there is none
function sandbox.sale(provider, state)
  local shop = shop_of(provider)
  if not STATES[state] then
    error(("paytx.sandbox: a sale is paid, refunded or disputed, not %q"):format(tostring(state)), 0)
  end
  for _, sample in ipairs(samples[provider]) do
    local sale = shop:find(sample[1])
    if (sale.shows or "paid") == state then
      local email, product = sale.customer.email, shop:product_id(sale.product)
      return { id = sale.id, email = email, product = product, amount = sale.amount, currency = sale.currency }
    end
  end
  return nil
end

---A member, and the product that they subscribed to.
---@param provider string
---@param which "active"|"past_due"|"paused"|"canceled"|"refunded"|"disputed"|integer or a generated member's index
---@return { email: string, customer_id: string, product: string }? member nil if the vendor cannot show one
function sandbox.member(provider, which)
  local shop, is_index = shop_of(provider), type(which) == "number" and which % 1 == 0
  local address = members.address(is_index and which or tostring(which))
  if not members.number_at(address) then
    local states = table.concat(members.STATES, ", ")
    error(("paytx.sandbox: a member is an index or one of %s, not %q"):format(states, tostring(which)), 0)
  end
  local customer, product = shop:customer_at(address), shop:product_id(catalog.products.membership)
  return customer and { email = customer.email, customer_id = customer.id, product = product }
end

---@param provider string
---@return { id: string, name: string }[] products that can be sold or subscribed to
function sandbox.products(provider)
  local shop, found = shop_of(provider), {}
  for index, product in ipairs(catalog.for_sale) do
    found[index] = { id = shop:product_id(product), name = product.name }
  end
  return found
end

---@param provider string
---@return string[] names of the webhook senders; the first is the default
function sandbox.senders(provider)
  local names = {}
  for index, sender in ipairs(vendors.find(provider).senders) do
    names[index] = sender.name
  end
  return names
end

---What a sandbox started with `rows` lists at `index`.
---@param provider string
---@param index integer
---@return { id: string, amount: integer, currency: string, email: string }
function sandbox.row(provider, index)
  local sale = shop_of(provider):generated(index)
  return { id = sale.id, amount = sale.amount, currency = sale.currency, email = sale.customer.email }
end

---@param provider string
---@return table settings for `paytx.new`
function Sandbox:settings(provider)
  return self:account_settings(provider, "usual")
end

---@param provider string
---@param account string one of the vendor's other accounts
---@return table settings for `paytx.new`
function Sandbox:account_settings(provider, account)
  return vendors.settings(provider, self.url, self.limits, account)
end

---Where they hold a refresh token, which works once, the caller adds a `store` or `on_token`.
---@param provider string
---@return table settings for `paytx.new`
function Sandbox:oauth_settings(provider)
  return self:account_settings(provider, "oauth")
end

---@return { name: string, value: string }[] variables that point paytx here
function Sandbox:environment()
  return vendors.environment(self.url, self.limits)
end

---@param fault string|paytx.sandbox.Fault
function Sandbox:fault(fault)
  self.service:control("POST faults", fault)
end

---@param departure string|paytx.sandbox.Departure
function Sandbox:depart(departure)
  self.service:control("POST departures", departure)
end

for _, name in ipairs({ "sell", "subscribe" }) do
  Sandbox[name] = function(self, provider, order)
    if type(order) ~= "table" then
      error("paytx.sandbox: expected a table with an email, not a " .. type(order), 0)
    end
    local act = {}
    for field, value in pairs(order) do
      act[field] = value
    end
    act.provider = provider
    return self.service:control("POST " .. name, act)
  end
end

for _, name in ipairs({ "renew", "fail_renewal", "pause", "cancel" }) do
  Sandbox[name] = function(self, provider, id)
    return self.service:control("POST " .. name, { provider = provider, id = id })
  end
end

---@param provider string
---@param id string a paid sale's, or a subscription's for its newest one
---@param minor? integer by default, all that is left
---@return string id of the row that records it: the refund's own, or the sale's where the vendor changes the sale
function Sandbox:refund(provider, id, minor)
  return self.service:control("POST refund", { provider = provider, id = id, minor = minor }).id
end

---@param provider string
---@param id string a paid sale's, or a subscription's for its newest one
---@return string id of the row that records it
function Sandbox:dispute(provider, id)
  return self.service:control("POST dispute", { provider = provider, id = id }).id
end

---Writes the webhook about a transaction or a subscription as it stands now. Nothing is sent.
---@param provider string
---@param id string
---@param sender? string
---@return paytx.sandbox.Delivery delivery as `client:webhook` takes it
function Sandbox:delivery(provider, id, sender)
  return self.service:control("GET delivery", { provider = provider, id = id, sender = sender })
end

---@return table<string, paytx.sandbox.Stats> by provider
function Sandbox:stats()
  return self.service:control("GET stats")
end

---Drops every connection. The handles are gone after the loop's next turn.
function Sandbox:close()
  self.server.close()
end

return sandbox
