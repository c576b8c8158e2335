-- What can happen to a sale while the sandbox runs: a refund, a dispute, and the webhook that tells of it.
local options = require("paytx.sandbox.options")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox.events
local events = {}

---@class paytx.sandbox.Event
---@field provider string
---@field id string
---@field minor? integer how much to refund; by default, all that is left
---@field sender? string by default, the vendor's first

---@alias paytx.sandbox.Play fun(event: paytx.sandbox.Event, sale: any, shop: paytx.sandbox.Shop): any, string?

---@param reverse paytx.sandbox.Reversal
---@param event paytx.sandbox.Event
---@param sale paytx.sandbox.Sale
---@param ledger paytx.sandbox.Ledger
---@return string? id
---@return string? refusal
local function take_back(reverse, event, sale, ledger)
  local left = vendors.find(event.provider).refundable(ledger, sale)
  local minor = math.floor(event.minor or left)
  if left <= 0 then
    return nil, ("%s is not a paid sale with money left to take back"):format(sale.id)
  elseif minor > left then
    return nil, ("only %d minor units of %s are left to take back"):format(left, sale.id)
  end
  return reverse(ledger, sale, minor)
end

---@type table<string, paytx.sandbox.Play>
local PLAYS = {}

function PLAYS.refund(event, sale, shop)
  return take_back(vendors.find(event.provider).refund, event, sale, shop.ledger)
end

function PLAYS.dispute(event, sale, shop)
  local dispute = vendors.find(event.provider).dispute
  if not dispute then
    return nil, "its API tells of no disputes"
  end
  return take_back(dispute, event, sale, shop.ledger)
end

function PLAYS.delivery(event, sale, shop)
  local names = {}
  for index, sender in ipairs(vendors.find(event.provider).senders) do
    if sender.name == (event.sender or sender.name) then
      return sender.write(sale, shop)
    end
    names[index] = sender.name
  end
  if #names == 0 then
    return nil, "it sends no webhooks"
  end
  return nil, ("unknown sender %q; it has %s"):format(event.sender, table.concat(names, ", "))
end

---@param service paytx.sandbox.Service
---@param name "refund"|"dispute"|"delivery"
---@param event table a `paytx.sandbox.Event`, not yet checked
---@return any result the delivery, or the id of the row that records the refund or dispute
---@return string? refusal
function events.play(service, name, event)
  local mistake = options.mistake_in(name, event)
  if mistake then
    return nil, mistake.message
  end
  local shop = service:shop(event.provider)
  local sale = shop.ledger:find(event.id)
  if not sale then
    return nil, ("%s: no transaction has the id %q"):format(event.provider, event.id)
  end
  local result, refusal = PLAYS[name](event, sale, shop)
  if not result then
    return nil, event.provider .. ": " .. refusal
  end
  return result
end

return events
