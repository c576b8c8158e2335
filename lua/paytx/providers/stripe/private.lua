-- What Stripe sends that lets its holder see or pay a customer's bill. It must reach no record and no message.
-- `client_secret` is not here, since paytx drops it from every provider's reply.

local next, type = next, type

---@class paytx.providers.stripe.private
local private = {}

local FIELDS = {
  confirmation_secret = true,
  next_action = true,
  receipt_url = true,
  hosted_invoice_url = true,
  invoice_pdf = true,
  recovery = true, -- It holds the link that reopens an expired checkout.
}

---Removes them at every depth, but leaves the merchant's own data as it is.
---@param object table decoded JSON, which is changed in place
function private.drop(object)
  if object.object == "checkout.session" then
    object.url = nil
  end
  for key, value in next, object do
    if FIELDS[key] then
      object[key] = nil
    elseif type(value) == "table" and key ~= "metadata" then
      private.drop(value)
    end
  end
end

---A message may quote a client secret, or the ends of a refused key.
---@param message string
---@return string
function private.hide(message)
  return (message:gsub("_secret_[%w%%]+", "_secret_***"):gsub("([prs]k_%l+_)[^%s'\"]+", "%1***"))
end

---@param body string
---@return string? detail what an error may quote of a reply: nothing of JSON, as it may hold any of these fields
function private.quotable(body)
  if body:find('"%s*:') then
    return ""
  end
  return nil
end

return private
