-- What can happen in the shop, and the members to whom it has already happened. The caller has checked each act.
local catalog = require("paytx.sandbox.shop.catalog")
local notation = require("paytx.sandbox.notation")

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

---@param kind "refund"|"dispute"
---@return paytx.sandbox.Turn
local function taking_back(kind)
  return function(shop, subscription)
    shop:add({ kind = kind, parent = subscription.first })
  end
end

-- When each member subscribed and what happened then, by how many days ago. Every vendor can tell these states: no paid
-- time is left to those who stopped, and what went back was the subscription's only payment.
local STORIES = {
  active = { since = 70, { 40, history.renew }, { 10, history.renew } },
  past_due = { since = 70, { 40, history.renew }, { 10, history.fail_renewal } },
  paused = { since = 40, { 12, history.pause } },
  canceled = { since = 40, { 12, history.cancel } },
  refunded = { since = 10, { 5, taking_back("refund") } },
  disputed = { since = 10, { 5, taking_back("dispute") } },
}

history.STATES = { "active", "past_due", "paused", "canceled", "refunded", "disputed" }

---Plays a member's life up to today.
---@param shop paytx.sandbox.Shop an empty one, whose clock is set back for each act
---@param person paytx.sandbox.Person
---@param state string
function history.live(shop, person, state)
  local now = shop:now()
  local function go_back(days)
    shop.clock = function()
      return now - now % notation.DAY - days * notation.DAY
    end
  end
  go_back(STORIES[state].since)
  local subscription = assert(history.subscribe(shop, shop:enrol(person), catalog.products.membership).subscription)
  for _, step in ipairs(STORIES[state]) do
    go_back(step[1])
    step[2](shop, subscription)
  end
end

return history
