-- Every built-in provider on one loopback port, for trying paytx and testing what is built on it.
local accounts = require("paytx.sandbox.accounts")
local events = require("paytx.sandbox.events")
local generated = require("paytx.sandbox.generated")
local options = require("paytx.sandbox.options")
local providers = require("paytx.providers")
local server = require("paytx.sandbox.server")
local service = require("paytx.sandbox.service")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox
local sandbox = {}

local STATES = { paid = true, refunded = true, disputed = true }

---@class paytx.Sandbox
---@field url string
---@field port integer
---@field private options paytx.sandbox.Options
---@field private service paytx.sandbox.Service
---@field private server paytx.sandbox.Server
local Sandbox = {}
Sandbox.__index = Sandbox

---@generic T
---@param value T?
---@param mistake paytx.sandbox.Mistake?
---@return T
local function unless_mistaken(value, mistake)
  if mistake then
    error("paytx.sandbox: " .. mistake.message, 0)
  end
  return value
end

---Listens on the current luv loop, which must run for requests to be answered.
---@param given? paytx.sandbox.Options
---@return paytx.Sandbox? sandbox
---@return string? message why the port could not be had
function sandbox.start(given)
  local checked = unless_mistaken(options.check(given or {}))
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
    options = checked,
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
  local samples = {}
  for _, sale in ipairs(vendors.find(provider).sales) do
    if sale.note then
      samples[#samples + 1] = { id = sale.id, note = sale.note }
    end
  end
  return samples
end

---A sale in one state, with the terms that it meets.
---@param provider string
---@param state "paid"|"refunded"|"disputed"
---@return { id: string, email: string, product: string, amount: integer, currency: string }? sale nil if there is none
function sandbox.sale(provider, state)
  local vendor = vendors.find(provider)
  if not STATES[state] then
    error(("paytx.sandbox: a sale is paid, refunded or disputed, not %q"):format(tostring(state)), 0)
  end
  for _, sale in ipairs(vendor.sales) do
    if (sale.shows or "paid") == state then
      local email, product = sale.customer.email, vendor.product_id(sale.product)
      return { id = sale.id, email = email, product = product, amount = sale.amount, currency = sale.currency }
    end
  end
  return nil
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
  local sale = generated.sale(vendors.find(provider).id_prefix, index, index)
  return { id = sale.id, amount = sale.amount, currency = sale.currency, email = sale.customer.email }
end

---@param provider string
---@return table settings for `paytx.new`
function Sandbox:settings(provider)
  return accounts.settings(provider, self.url, self.options.limits)
end

---@param provider string
---@param account string one of the vendor's other accounts
---@return table settings for `paytx.new`
function Sandbox:account_settings(provider, account)
  return accounts.settings(provider, self.url, self.options.limits, account)
end

---Where they hold a refresh token, which works once, the caller adds a `store` or `on_token`.
---@param provider string
---@return table settings for `paytx.new`
function Sandbox:oauth_settings(provider)
  return self:account_settings(provider, "oauth")
end

---@return { name: string, value: string }[] variables that point paytx here
function Sandbox:environment()
  return accounts.environment(self.url, self.options.limits)
end

---@param fault string|paytx.sandbox.Fault
function Sandbox:fault(fault)
  self.service.faults:arm(unless_mistaken(options.check_fault(fault)))
end

---@param departure string|paytx.sandbox.Departure
function Sandbox:depart(departure)
  self.service:depart(unless_mistaken(options.check_departure(departure)))
end

---@private
---@param name "refund"|"dispute"|"delivery"
---@param event paytx.sandbox.Event
---@return any
function Sandbox:play(name, event)
  local result, refusal = events.play(self.service, name, event)
  if not result then
    error("paytx.sandbox: " .. refusal, 0)
  end
  return result
end

---@param provider string
---@param id string a paid sale's
---@param minor? integer by default, all that is left
---@return string id of the row that records it: the refund's own, or the sale's where the vendor changes the sale
function Sandbox:refund(provider, id, minor)
  return self:play("refund", { provider = provider, id = id, minor = minor })
end

---@param provider string
---@param id string a paid sale's
---@return string id of the row that records it
function Sandbox:dispute(provider, id)
  return self:play("dispute", { provider = provider, id = id })
end

---Writes the webhook about a transaction as it stands now. Nothing is sent.
---@param provider string
---@param id string
---@param sender? string
---@return paytx.sandbox.Delivery delivery as `client:webhook` takes it
function Sandbox:delivery(provider, id, sender)
  return self:play("delivery", { provider = provider, id = id, sender = sender })
end

---@return table<string, paytx.sandbox.Stats> by provider
function Sandbox:stats()
  return self.service:stats()
end

---Drops every connection. The handles are gone after the loop's next turn.
function Sandbox:close()
  self.server:close()
end

return sandbox
