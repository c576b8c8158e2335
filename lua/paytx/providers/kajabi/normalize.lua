-- A Kajabi JSON:API document as a record.
local amounts = require("paytx.providers.kajabi.amounts")

---@class paytx.providers.kajabi.normalize
local normalize = {}

local ACTIONS = {
  charge = { kind = "payment" },
  free_purchase = { kind = "payment" },
  subscribe = { kind = "payment", recurring = true },
  subscription_charge = { kind = "payment", recurring = true },
  test = { kind = "payment", test = true },
  refund = { kind = "refund" },
  dispute = { kind = "dispute" },
  subscription_update = { kind = "other" },
}
local UNKNOWN_ACTION = { kind = "unknown" }
local STATES = { succeeded = "succeeded", failed = "failed", initialized = "pending" }

---@alias paytx.kajabi.Included table<string, table<string, paytx.Reader>> resources by type, then by id

---@param read paytx.Reader over the document
---@return paytx.kajabi.Included included
---@return string[] purchase_ids of the included purchases, in their order
local function included_in(read)
  local included, purchase_ids = { customers = {}, offers = {}, purchases = {} }, {}
  for _, resource in ipairs(read:list("included", read.object) or {}) do
    local of_type = included[resource.row.type]
    local id = of_type and resource:id("id")
    if id then
      of_type[id] = resource
      if of_type == included.purchases then
        purchase_ids[#purchase_ids + 1] = id
      end
    end
  end
  return included, purchase_ids
end

---@param relationships paytx.Reader
---@param name string
---@param resources table<string, paytx.Reader> those included of its type
---@return string? id
---@return paytx.Reader? attributes nil when the resource was not included
local function related(relationships, name, resources)
  local id
  if relationships.row[name] ~= nil then
    id = relationships:object(name):object("data"):id("id")
  elseif next(resources, (next(resources))) == nil then
    -- A sparse reply has no relationships, but a lone included resource can belong to nothing else.
    id = next(resources)
  end
  return id, resources[id] and resources[id]:object("attributes")
end

---@param list paytx.Reader
---@param index integer
---@return string?
local function identifier(list, index)
  return list:object(index):id("id")
end

---@param fields table
---@return table? fields nil when there are none
local function if_any(fields)
  return next(fields) and fields
end

---@param customer paytx.Reader
---@return table?
local function customer_details(customer)
  return if_any({
    avatar = customer:text("avatar"),
    external_user_id = customer:id("external_user_id"),
    public_bio = customer:text("public_bio"),
    public_location = customer:text("public_location"),
    public_website = customer:text("public_website"),
    socials = customer:data("socials"),
    net_revenue = customer:data("net_revenue"),
    sign_in_count = customer:integer("sign_in_count"),
    last_request_at = customer:time("last_request_at"),
    bounced_at = customer:time("bounced_at"),
    created_at = customer:time("created_at"),
    updated_at = customer:time("updated_at"),
  })
end

---@param offer paytx.Reader
---@return table?
local function offer_details(offer)
  return if_any({
    description = offer:text("description"),
    internal_title = offer:text("internal_title"),
    price_in_cents = offer:integer("price_in_cents"),
    price_description = offer:text("price_description"),
    currency = offer:text("currency"),
    payment_type = offer:text("payment_type"),
    payment_method = offer:text("payment_method"),
    token = offer:text("token"),
    checkout_url = offer:text("checkout_url"),
    recurring_offer = offer:boolean("recurring_offer"),
    subscription = offer:boolean("subscription"),
    one_time = offer:boolean("one_time"),
    single = offer:boolean("single"),
    free = offer:boolean("free"),
    image_url = offer:text("image_url"),
  })
end

---@param ids string[]
---@param resources table<string, paytx.Reader>
---@return table[]? purchases those that were included
local function purchase_details(ids, resources)
  local purchases = {}
  for _, id in ipairs(ids) do
    if resources[id] then
      local purchase = resources[id]:object("attributes")
      purchases[#purchases + 1] = {
        id = id,
        offer_id = resources[id]:object("relationships"):object("offer"):object("data"):id("id"),
        amount_in_cents = purchase:integer("amount_in_cents"),
        currency = purchase:text("currency"),
        payment_type = purchase:text("payment_type"),
        quantity = purchase:integer("quantity"),
        created_at = purchase:time("created_at"),
        updated_at = purchase:time("updated_at"),
      }
    end
  end
  return if_any(purchases)
end

---The link to one offer is deprecated, and is null when a charge covers several. Each purchase names its own.
---@param ids string[] of the transaction's purchases
---@param purchases table[] those of them that were included
---@param offers table<string, paytx.Reader>
---@return paytx.Item[]
local function purchased_items(ids, purchases, offers)
  local items = {}
  for index, purchase in ipairs(purchases) do
    local offer = offers[purchase.offer_id]
    items[index] = { id = purchase.offer_id, name = offer and offer:object("attributes"):text("title") }
  end
  -- An item with no id stands for each purchase that is missing, so that the others do not pass for the whole sale.
  for index = #items + 1, #ids do
    items[index] = {}
  end
  return items
end

---@param _ table the whole document
---@param document paytx.Reader
---@return table fields
function normalize.transaction(_, document)
  -- A term that rests on an included resource finds its field absent if that cannot be read.
  local data, included, included_purchase_ids = document:object("data"), included_in(document:affecting("nothing"))
  local read, relationships = data:object("attributes"), data:object("relationships")
  local action, state, formatted = read:text("action"), read:text("state"), read:text("formatted_amount")
  local meaning = ACTIONS[action] or UNKNOWN_ACTION
  local currency, figures, settlement = amounts.of(read, formatted)
  local created_at, created_unix = read:time("created_at")
  local customer_id, customer = related(relationships, "customer", included.customers)
  local offer_id, offer = related(relationships, "offer", included.offers)
  local purchase_ids = relationships:object("purchases"):list("data", identifier)
  local covered = purchase_ids or included_purchase_ids -- A sparse reply has no relationships.
  local purchases = purchase_details(covered, included.purchases)
  local items
  if offer_id then
    items = { { id = offer_id, name = offer and offer:text("title") } }
  elseif purchases then
    items = purchased_items(covered, purchases, included.offers)
  end
  return {
    id = data:id("id"),
    kind = meaning.kind,
    status = STATES[state],
    provider_kind = action,
    provider_status = state,
    currency = currency,
    amount = figures.amount,
    tax = figures.tax,
    discount = figures.discount,
    fee = figures.fee,
    settlement = settlement,
    created_at = created_at,
    created_unix = created_unix,
    updated_at = read:affecting("nothing"):time("updated_at"),
    test = meaning.test,
    recurring = meaning.recurring,
    customer = {
      id = customer_id,
      name = customer and customer:text("name"),
      email = customer and customer:text("email"),
    },
    items = items,
    payment = { processor = read:text("provider") },
    extra = {
      payment_type = read:text("payment_type"),
      currency_symbol = read:text("currency_symbol"),
      formatted_amount = formatted,
      customer = customer and customer_details(customer),
      offer = offer and offer_details(offer),
      purchase_ids = purchase_ids,
      purchases = purchases,
    },
  }
end

return normalize
