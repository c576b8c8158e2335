-- The shop, as one account of one vendor sees it in one running sandbox. Generated sales and members are computed from
-- their ids when they are asked for, and are kept only once something happens to them.
local ascii = require("paytx.text.ascii")
local catalog = require("paytx.sandbox.shop.catalog")
local http = require("paytx.sandbox.http")
local members = require("paytx.sandbox.shop.members")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")
local selection = require("paytx.sandbox.shop.selection")

---@class paytx.sandbox.shop
local shop = {}

-- Some vendors list by customer only, so one person buys all the generated sales.
shop.BUYER = catalog.people.nora

local OPENED = notation.time("2025-11-04 17:20:00")
local APRIL, MONTH = notation.time("2026-04-01 00:00:00"), 31 * notation.DAY

-- The samples' subscriptions all ended then, so that none of them goes out of date.
local SAMPLES_ENDED = notation.time("2026-04-20 12:00:00")

-- What is made while the sandbox runs is numbered from here, past every generated sale and member.
local FIRST_SERIAL, FIRST_CUSTOMER = 9000001, 900001

local SERIAL = ("%d"):rep(7)
local BRANCH_ROWS = 3

---How a vendor spells ids, as formats. A kind of row that has none is no object of its own at that vendor.
---@class paytx.sandbox.Ids
---@field customer string takes a number
---@field product string takes a number
---@field payment string takes seven digits, as do the rest
---@field refund? string without it, a refund only changes its sale
---@field dispute? string without it, the vendor tells of no disputes
---@field subscription? string
---@field cancellation? string
---@field checkout? string
---@field invoice? string

---@class paytx.sandbox.ShopOptions
---@field rows? integer how many generated sales are listed in place of the samples
---@field members? integer how many members are generated; without it, there are not even the sample members
---@field clock? fun(): number

---@class paytx.sandbox.Shop
---@field ids paytx.sandbox.Ids
---@field clock? fun(): number
---@field departures table<string, true> those that are being played
---@field webhook_secret string
---@field is_test? boolean
---@field account string the vendor's id for the account, where its rows name it
---@field sales paytx.sandbox.Sale[] all but the generated sales and the members' past
---@field subscriptions paytx.sandbox.Subscription[] likewise
---@field private customers table<string, paytx.sandbox.Customer> by address, in lower case
---@field private stored table<string, any> sales and subscriptions, by id
---@field private customers_by_id table<string, paytx.sandbox.Customer>
---@field private payments table<string, paytx.sandbox.Sale> by the last seven characters of their ids
---@field private members? integer
---@field rows integer how many sales are generated
---@field first_row integer the index of the first generated sale that is still listed
---@field next_serial integer
---@field private next_customer integer
local Shop = {}
Shop.__index = Shop

---@param original table
---@param changes table
---@return any copy
local function changed(original, changes)
  local copy = {}
  for _, fields in ipairs({ original, changes }) do
    for name, value in pairs(fields) do
      copy[name] = value
    end
  end
  return copy
end

---@param ids paytx.sandbox.Ids
---@param options paytx.sandbox.ShopOptions
---@return paytx.sandbox.Shop
local function empty(ids, options)
  return setmetatable({
    ids = ids,
    clock = options.clock,
    departures = {},
    sales = {},
    subscriptions = {},
    customers = {},
    stored = {},
    customers_by_id = {},
    payments = {},
    members = options.members,
    rows = options.rows or 0,
    first_row = 1,
    next_serial = FIRST_SERIAL,
    next_customer = FIRST_CUSTOMER,
  }, Shop)
end

---@param ids paytx.sandbox.Ids
---@param samples paytx.sandbox.Sample[]
---@param options paytx.sandbox.ShopOptions
---@return paytx.sandbox.Shop
function shop.new(ids, samples, options)
  local self = empty(ids, options)
  for _, person in pairs(catalog.people) do
    self:enrol(person).time = OPENED
  end
  -- A row may be told before the sale that it goes with.
  for _, goes_with_sale in ipairs({ false, true }) do
    for _, sample in ipairs(samples) do
      if (sample.of ~= nil) == goes_with_sale then
        self:tell(sample)
      end
    end
  end
  for _, sale in ipairs(options.rows and self.sales or {}) do
    sale.unlisted = true
  end
  return self
end

---Another account of the same vendor, with three generated sales and nothing else.
---@param payment string the format of their ids
---@param is_test? boolean
---@return paytx.sandbox.Shop
function Shop:branch(payment, is_test)
  local branch = shop.new(changed(self.ids, { payment = payment }), {}, { rows = BRANCH_ROWS, clock = self.clock })
  branch.departures, branch.is_test = self.departures, is_test
  return branch
end

---@return integer
function Shop:now()
  return math.floor((self.clock or os.time)())
end

---@param product paytx.sandbox.Product
---@return string
function Shop:product_id(product)
  return self.ids.product:format(product.number)
end

---@package
---@param sample paytx.sandbox.Sample
function Shop:tell(sample)
  local sale = changed({ kind = "payment", id = sample[1], time = notation.time(sample[2]) }, sample)
  sale.parent, sale.subscription = self.stored[sample.of], self.stored[sample.subscription_id]
  if not sale.parent then
    sale.customer, sale.product = self.customers[sample[3].email], sample[4]
    sale.amount, sale.currency = sample[5], sample[6]
  end
  self:record(sale)
  if sample.subscription_id and not sale.subscription then
    local subscription = self:begin_subscription(sample.subscription_id, sale)
    subscription.status, subscription.stopped = "canceled", SAMPLES_ENDED
  end
  if sample.refunded then
    local id, time = self.ids.refund and self.ids.refund:format(sale.id:sub(-7)), sale.time + 2 * notation.DAY
    self:record({ id = id, time = time, kind = "refund", parent = sale, amount = sample.refunded })
  end
end

---@param person paytx.sandbox.Person
---@return paytx.sandbox.Customer
function Shop:enrol(person)
  local id = self.ids.customer:format(person.number)
  local customer = changed(person, { kind = "customer", id = id, time = self:now(), sales = {}, subscriptions = {} })
  self:keep(customer)
  return customer
end

---Makes a member a customer like any other, whose dates no longer move.
---@param customer paytx.sandbox.Customer
function Shop:keep(customer)
  if self.customers_by_id[customer.id] then
    return
  end
  self.customers_by_id[customer.id], self.customers[ascii.lower(customer.email)] = customer, customer
  for _, rows in ipairs({ customer.sales, customer.subscriptions }) do
    for _, row in ipairs(rows) do
      self.stored[row.id] = row
    end
  end
end

---@param fields table those of a sale; it takes the rest from its parent, or else from its product
---@return paytx.sandbox.Sale
function Shop:record(fields)
  local sale, parent = fields, fields.parent
  local model = parent or { amount = sale.product.price, currency = "USD" }
  for _, name in ipairs({ "customer", "product", "amount", "currency", "subscription", "bundled" }) do
    sale[name] = sale[name] or model[name]
  end
  sale.children = {}
  if sale.id then
    self.stored[sale.id] = sale
    sales.insert(self.sales, sale)
    sales.insert(sale.customer.sales, sale)
  else
    sale.id = parent.id
  end
  if parent then
    self.stored[parent.id] = parent
    sales.insert(parent.children, sale)
  elseif sale.kind == "payment" then
    self.payments[sale.id:sub(-7)] = sale
  end
  if sale.subscription then
    sales.insert(sale.subscription.sales, sale)
  end
  return sale
end

---Records a new row, dated now. A reader could not tell the order of a customer's rows within one second, so each
---takes a second of its own.
---@param fields table as for `record`, but with no id or time
---@return paytx.sandbox.Sale sale whose id is its parent's, if the vendor gives it none
function Shop:add(fields)
  local format, customer = self.ids[fields.kind], fields.customer or fields.parent.customer
  if format then
    fields.id, self.next_serial = format:format(("%07d"):format(self.next_serial)), self.next_serial + 1
  end
  fields.time = math.max(self:now(), (customer.last_act or 0) + 1, fields.parent and fields.parent.time + 1 or 0)
  fields.paid, customer.last_act = fields.time, fields.time
  return self:record(fields)
end

---@param id string
---@param first paytx.sandbox.Sale
---@return paytx.sandbox.Subscription
function Shop:begin_subscription(id, first)
  ---@type paytx.sandbox.Subscription
  local subscription = {
    kind = "subscription",
    id = id,
    time = first.time,
    status = "active",
    customer = first.customer,
    product = first.product,
    first = first,
    sales = { first },
  }
  self.stored[id], first.subscription = subscription, subscription
  sales.insert(self.subscriptions, subscription)
  sales.insert(first.customer.subscriptions, subscription)
  return subscription
end

---The generated sales are paid, and fill March 2026, newest first.
---@param index integer
---@return paytx.sandbox.Sale
function Shop:generated(index)
  local id = self.ids.payment:format(("%07d"):format(index))
  return self.stored[id]
    or {
      kind = "payment",
      id = id,
      time = APRIL - index * math.floor(MONTH / math.max(self.rows, 1)),
      customer = self.customers[shop.BUYER.email],
      product = catalog.products.gift_card,
      amount = 1000 + index % 9000,
      currency = "USD",
      children = {},
    }
end

function Shop:add_generated()
  local model = self:generated(0)
  self:add({ kind = "payment", customer = model.customer, product = model.product, amount = model.amount })
end

---Takes the newest row out of listings.
function Shop:unlist_newest()
  local newest = selection.filter({}, self.sales)[1]
  if newest then
    newest.unlisted = true
  else
    self.first_row = self.first_row + 1
  end
end

---@private
---@param number? number
---@return paytx.sandbox.Shop shop of that member alone; an empty one if there is no such member
function Shop:of_member(number)
  local own = empty(self.ids, { clock = self.clock })
  if number and self.members then
    members.live(own, number, self.members)
  end
  return own
end

---@param id string
---@return any row a sale or a subscription, or nil
function Shop:find(id)
  local of_subscription = self.ids.subscription and id:match(self.ids.subscription:format("(" .. SERIAL .. ")") .. "$")
  local serial = tonumber(of_subscription or id:match(SERIAL .. "$") or "0", 10)
  if self.stored[id] then
    return self.stored[id]
  elseif serial >= 1 and serial <= self.rows then
    local sale = self:generated(serial)
    return sale.id == id and sale or nil
  end
  return self:of_member(members.owner(serial)).stored[id]
end

---Finds a payment from the id of something that a vendor derives from it, such as an order.
---@param id string
---@return paytx.sandbox.Sale? payment whose id ends in the same seven characters
function Shop:payment_like(id)
  local serial = id:sub(-7)
  local sale = self.payments[serial] or self:find(self.ids.payment:format(serial))
  return sale and sale.kind == "payment" and sale or nil
end

---@param id string
---@return paytx.sandbox.Customer?
function Shop:customer(id)
  return self.customers_by_id[id] or self:of_member(tonumber(id:match("%d%d%d%d%d%d$") or "")).customers_by_id[id]
end

---@param email string in any case
---@return paytx.sandbox.Customer?
function Shop:customer_at(email)
  local address = ascii.lower(email)
  return self.customers[address] or self:of_member(members.number_at(address)).customers[address]
end

---@param email string
---@return paytx.sandbox.Customer customer who is new, if nobody has that address in any case
function Shop:welcome(email)
  local customer = self:customer_at(email)
  if not customer then
    customer, self.next_customer = self:enrol(catalog.stranger(self.next_customer, email)), self.next_customer + 1
  end
  return customer
end

---A generated member is found only by the whole address, since there are too many to try.
---@param text string
---@return paytx.sandbox.Customer[] customers whose addresses hold the text, in any case
function Shop:customers_like(text)
  local part, addresses, found = ascii.lower(text), {}, {}
  for _, state in ipairs(members.STATES) do
    addresses[members.address(state)] = true
  end
  for address in pairs(self.customers) do
    addresses[address] = true
  end
  addresses[part] = true
  for address in pairs(addresses) do
    if address:find(part, 1, true) then
      found[#found + 1] = self:customer_at(address)
    end
  end
  table.sort(found, sales.is_newer)
  return found
end

---@param ids string with commas between
---@param list "sales"|"subscriptions"
---@return any[] rows of those customers
function Shop:held_by(ids, list)
  local rows = {}
  for id in pairs(http.word_set(ids)) do
    local customer = self:customer(id)
    for _, row in ipairs(customer and customer[list] or {}) do
      rows[#rows + 1] = row
    end
  end
  table.sort(rows, sales.is_newer)
  return rows
end

---@param wanted paytx.sandbox.Selection
---@param offset integer
---@param size number
---@param write fun(shop: paytx.sandbox.Shop, row: any, detail: any): table
---@param detail any such as what to include in each row
---@return table[] rows as `write` gives them
---@return integer total in the whole selection
function Shop:page(wanted, offset, size, write, detail)
  local departures = wanted.may_depart and self.departures or {}
  if departures.ignored_dates then
    wanted.from, wanted.to, wanted.paid_from, wanted.paid_to = nil, nil, nil, nil
  end
  local source = wanted.among or wanted.customer_id and self:held_by(wanted.customer_id, "sales")
  local stored = selection.filter(wanted, source or self.sales)
  local first, count = selection.span(wanted, self)
  local rows, total = {}, #stored + count
  for place = offset + 1, math.min(total, offset + size) do
    local position = wanted.oldest_first and total + 1 - place or place
    local row = stored[position] or self:generated(first + position - #stored - 1)
    if departures.row_disagrees then
      row = changed(row, { amount = row.amount + 100 })
    end
    rows[#rows + 1] = write(self, row, detail)
  end
  return rows, total
end

---Lays a sample's own fields over a vendor's row, and plays the departures `new_status` and `new_field`.
---@param row table
---@param fields table?
---@param status string the name of the row's status
---@param novelty string the name of the new field
---@return table row
function Shop:finish(row, fields, status, novelty)
  for name, value in pairs(fields or {}) do
    row[name] = value
  end
  if self.departures.new_status then
    row[status] = "under_review"
  end
  if self.departures.new_field then
    row[novelty] = 12
  end
  return row
end

return shop
