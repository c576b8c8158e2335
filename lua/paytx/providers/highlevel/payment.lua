-- How it was paid: the processor, its ids and the card.
local access = require("paytx.json.access")
local objects = require("paytx.providers.highlevel.objects")

local type = type

---@class paytx.providers.highlevel.payment
local payment = {}

---Each processor lays out its snapshot differently, so a path that leads nowhere is no fault.
---@param read paytx.Reader
---@param charge paytx.Reader?
---@return paytx.Reader?
local function card_of(read, charge)
  local method = objects.nested(read, "paymentMethod")
  if method and method:has("card") then
    return method:object("card")
  elseif not charge then
    return nil
  end
  local used = charge.row.payment_method
  if type(used) == "table" and type(used.card) == "table" then
    return charge:over(used.card, "payment_method.card")
  end
  local card = access.dig(charge.row.charges, "data", 1, "payment_method_details", "card")
  if type(card) == "table" then
    return charge:over(card, "charges.data[1].payment_method_details.card")
  end
  return nil
end

---@param read paytx.Reader over the transaction
---@param provider paytx.Reader? over its `paymentProvider`
---@param charge paytx.Reader? over its `chargeSnapshot`
---@return paytx.Payment
function payment.of(read, provider, charge)
  local card, charge_id = card_of(read, charge), read:id("chargeId")
  local processor = provider and provider:text("type")
  return {
    processor = processor or read:text("paymentProviderType"),
    processor_id = charge_id ~= "0" and charge_id or nil,
    brand = card and card:text("brand"),
    last4 = card and card:last4("last4"),
  }
end

---@param read paytx.Reader over the transaction
---@param provider paytx.Reader? over its `paymentProvider`
---@return string? id HighLevel's id for the connected account
---@return string? processor_id the processor's id for it
function payment.connected_account(read, provider)
  if provider and type(provider.row.connectedAccount) == "table" then
    local account = provider:object("connectedAccount")
    return account:id("_id"), account:id("accountId")
  end
  local id = provider and provider:id("connectedAccount")
  return id or read:id("paymentProviderConnectedAccount")
end

return payment
