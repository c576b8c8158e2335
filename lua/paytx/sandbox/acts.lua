-- What a user can make happen while the sandbox runs, and the webhook that tells of it.
local catalog = require("paytx.sandbox.shop.catalog")
local history = require("paytx.sandbox.shop.history")
local sales = require("paytx.sandbox.shop.sales")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox.acts
local acts = {}

---@class paytx.sandbox.Act
---@field provider string
---@field id? string
---@field email? string the buyer; or, in place of `id`, it stands for their newest payment or its subscription
---@field product? string the vendor's id of it
---@field minor? integer how much to refund; by default, all that is left
---@field sender? string by default, the vendor's first

---What an act did.
---@class paytx.sandbox.Receipt
---@field id string the new payment's, as `verify` takes it with a product; or else the subscription's
---@field subscription_id? string
---@field customer_id string
---@field email string
---@field product string
---@field amount integer
---@field currency string

---Gives a result, or nil and why it is refused. `row` is the sale or subscription that the act's `id` names.
---@alias paytx.sandbox.Play fun(shop: paytx.sandbox.Shop, act: paytx.sandbox.Act, row: any): any, string?

---@param shop paytx.sandbox.Shop
---@param payment paytx.sandbox.Sale
---@return paytx.sandbox.Receipt
local function receipt(shop, payment)
  -- Where a payment has papers, only they name its product.
  local paper = sales.of_kind(payment.children, "invoice")[1] or sales.of_kind(payment.children, "checkout")[1]
  return {
    id = (paper or payment).id,
    subscription_id = payment.subscription and payment.subscription.id,
    customer_id = payment.customer.id,
    email = payment.customer.email,
    product = shop:product_id(payment.product),
    amount = payment.amount,
    currency = payment.currency,
  }
end

---@param name "sell"|"subscribe"
---@param usual paytx.sandbox.Product
---@return paytx.sandbox.Play
local function purchase(name, usual)
  return function(shop, act)
    if name == "subscribe" and not shop.ids.subscription then
      return nil, "its API tells of no subscriptions"
    end
    local ids = {}
    for index, product in ipairs(catalog.for_sale) do
      ids[index] = shop:product_id(product)
      if ids[index] == (act.product or shop:product_id(usual)) then
        local customer = shop:welcome(act.email)
        shop:keep(customer)
        return receipt(shop, history[name](shop, customer, product))
      end
    end
    return nil, ("unknown product %q; it sells %s"):format(act.product, table.concat(ids, ", "))
  end
end

---@param name "renew"|"fail_renewal"|"pause"|"cancel"
---@param works_while_paused boolean
---@return paytx.sandbox.Play
local function turn(name, works_while_paused)
  return function(shop, _, row)
    local subscription = row.kind == "subscription" and row or row.subscription
    if not subscription then
      return nil, ("%s is not a subscription, or a payment of one"):format(row.id)
    elseif subscription.status == "canceled" or (subscription.status == "paused" and not works_while_paused) then
      return nil, ("the subscription %s is %s"):format(subscription.id, subscription.status)
    end
    shop:keep(subscription.customer)
    local payment = history[name](shop, subscription)
    local result = receipt(shop, payment or sales.last_billed(subscription))
    if not payment then
      result.id = subscription.id
    end
    return result
  end
end

---@param row any
---@return paytx.sandbox.Sale payment that the row stands for, or else the row
local function payment_of(row)
  if row.kind == "subscription" then
    return sales.last_paid(row)
  elseif row.kind == "checkout" or row.kind == "invoice" or row.kind == "attempt" then
    return row.parent or row
  end
  return row
end

---@param kind "refund"|"dispute"
---@return paytx.sandbox.Play
local function reversal(kind)
  return function(shop, act, row)
    local payment = payment_of(row)
    local left = sales.left(payment)
    local minor = math.floor(act.minor or left)
    if kind == "dispute" and not shop.ids.dispute then
      return nil, "its API tells of no disputes"
    elseif left <= 0 then
      return nil, ("%s is not a paid sale with money left to take back"):format(row.id)
    elseif minor > left then
      return nil, ("only %d minor units of %s are left to take back"):format(left, row.id)
    elseif minor < left and vendors.find(act.provider).refunds_in_full then
      return nil, "its API tells of no partial refunds"
    end
    shop:keep(payment.customer)
    return { id = shop:add({ kind = kind, parent = payment, amount = minor }).id }
  end
end

---@type paytx.sandbox.Play
local function delivery(shop, act, row)
  local names = {}
  for index, sender in ipairs(vendors.find(act.provider).senders) do
    if sender.name == (act.sender or sender.name) then
      return sender.write(shop, row)
    end
    names[index] = sender.name
  end
  if #names == 0 then
    return nil, "it sends no webhooks"
  end
  return nil, ("unknown sender %q; it has %s"):format(act.sender, table.concat(names, ", "))
end

---@type table<string, paytx.sandbox.Play>
acts.PLAYS = {
  sell = purchase("sell", catalog.products.wheel_course),
  subscribe = purchase("subscribe", catalog.products.membership),
  renew = turn("renew", true),
  fail_renewal = turn("fail_renewal", false),
  pause = turn("pause", false),
  cancel = turn("cancel", true),
  refund = reversal("refund"),
  dispute = reversal("dispute"),
  delivery = delivery,
}

---@param shop paytx.sandbox.Shop
---@param name string
---@param act paytx.sandbox.Act
---@return table? result
---@return string? refusal
function acts.play(shop, name, act)
  local row
  if act.id then
    row = shop:find(act.id)
    if not row then
      return nil, ("%s: no transaction has the id %q"):format(act.provider, act.id)
    end
  elseif name ~= "sell" and name ~= "subscribe" then
    local customer = shop:customer_at(act.email)
    local newest = customer and sales.of_kind(customer.sales, "payment")[1]
    if not newest then
      return nil, ("%s: %s has bought nothing"):format(act.provider, act.email)
    end
    row = newest.subscription or newest
  end
  local result, refusal = acts.PLAYS[name](shop, act, row)
  if not result then
    return nil, act.provider .. ": " .. refusal
  end
  return result
end

return acts
