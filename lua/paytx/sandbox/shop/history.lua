-- What can happen in the shop. The caller has checked each act.

---@class paytx.sandbox.history
local history = {}

---@param shop paytx.sandbox.Shop
---@param payment paytx.sandbox.Sale
---@param kind "checkout"|"invoice"
local function add_paper(shop, payment, kind)
  if shop.ids[kind] then
    shop:record({ id = shop.ids[kind]:format(payment.id:sub(-7)), time = payment.time, kind = kind, parent = payment })
  end
end

---@param shop paytx.sandbox.Shop
---@param customer paytx.sandbox.Customer
---@param product paytx.sandbox.Product
---@return paytx.sandbox.Sale payment
function history.sell(shop, customer, product)
  local payment = shop:add({ kind = "payment", customer = customer, product = product })
  add_paper(shop, payment, "checkout")
  return payment
end

---@param shop paytx.sandbox.Shop
---@param customer paytx.sandbox.Customer
---@param product paytx.sandbox.Product
---@return paytx.sandbox.Sale payment
function history.subscribe(shop, customer, product)
  local payment = shop:add({ kind = "payment", customer = customer, product = product })
  shop:begin_subscription(shop.ids.subscription:format(payment.id:sub(-7)), payment)
  add_paper(shop, payment, "checkout")
  add_paper(shop, payment, "invoice")
  return payment
end

---@param shop paytx.sandbox.Shop
---@param subscription paytx.sandbox.Subscription
---@param status? "failed"
---@return paytx.sandbox.Sale payment
local function bill(shop, subscription, status)
  local payment = shop:add({
    kind = "payment",
    status = status,
    customer = subscription.customer,
    product = subscription.product,
    subscription = subscription,
    renews = true,
  })
  add_paper(shop, payment, "invoice")
  return payment
end

---Gives the new payment, if there is one.
---@alias paytx.sandbox.Turn fun(shop: paytx.sandbox.Shop, subscription: paytx.sandbox.Subscription): any

---@type paytx.sandbox.Turn
function history.renew(shop, subscription)
  subscription.status, subscription.stopped = "active", nil
  return bill(shop, subscription)
end

---@type paytx.sandbox.Turn
function history.fail_renewal(shop, subscription)
  subscription.status = "past_due"
  return bill(shop, subscription, "failed")
end

---@type paytx.sandbox.Turn
function history.pause(shop, subscription)
  subscription.status, subscription.stopped = "paused", shop:now()
end

---@type paytx.sandbox.Turn
function history.cancel(shop, subscription)
  subscription.status, subscription.stopped = "canceled", shop:now()
  if shop.ids.cancellation then
    local customer, product = subscription.customer, subscription.product
    shop:add({ kind = "cancellation", customer = customer, product = product, amount = 0, subscription = subscription })
  end
end

return history
