-- Ledgers and terms are generated, and a simple model says which sales stand. It reads the ledger, not the wire.
local carts = require("spec.verify.carts")
local damage = require("spec.providers.damage")
local random = require("spec.support.random")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local SALES, QUESTIONS, DAY = 4, 25, 86400
local EMAILS = { "kit@example.com", "eve@example.com" }

local function chance(generator, percent)
  return generator:integer(1, 100) <= percent
end

local function new_sale(generator, id)
  local amount = generator:pick({ 2000, 5000, 5000 })
  return {
    id = tostring(id),
    email = generator:pick(EMAILS),
    product = generator:pick({ "12", "12", "13" }),
    currency = "USD",
    amount = amount,
    refunded = generator:pick({ 0, 0, 0, 1000, amount }),
    paid = chance(generator, 85),
    age = generator:pick({ DAY, DAY, 30 * DAY }),
  }
end

local function major(minor)
  return ("%d.00"):format(minor / 100)
end

local vendors = {}

vendors.highlevel = {
  fields = { "amount", "amountRefunded", "currency", "status", "liveMode", "createdAt", "contactEmail", "entityId" },
  vary = function(sale, generator)
    sale.test, sale.currency = chance(generator, 15), generator:pick({ "USD", "USD", "USD", "EUR" })
  end,
  answer = function(ledger, request, spoil)
    local sale = ledger[tonumber(request.path:match("%d+$"))]
    if not sale then
      return scripted.reply(404, { message = "Not found" })
    elseif request.path:find("orders") then
      return { _id = sale.id, items = { { product = { _id = sale.product } } } }
    end
    return spoil({
      _id = sale.id,
      amount = major(sale.amount),
      amountRefunded = major(sale.refunded),
      currency = sale.currency,
      status = sale.paid and "succeeded" or "failed",
      liveMode = not sale.test,
      createdAt = os.date("!%Y-%m-%dT%H:%M:%SZ", os.time() - sale.age),
      contactEmail = sale.email,
      entityType = "order",
      entityId = sale.id,
    })
  end,
}

local function kartra_rows(ledger)
  local rows = {}
  local function add(id, sale, kind, amount, parent)
    rows[tostring(id)] = {
      transaction_id = tostring(id),
      transaction_type = kind,
      transaction_full_amount = major(amount),
      transaction_parent_id = parent,
      transaction_date = os.date("!%Y-%m-%d %H:%M:%S", os.time() - sale.age),
      lead_id = sale.email == EMAILS[1] and "1" or "2",
      lead_email = sale.email,
      product_id = sale.product,
    }
  end
  for index, sale in ipairs(ledger) do
    add(index, sale, sale.paid and "sale" or "failed", sale.amount, "0")
    if sale.disputed then
      add(100 + index, sale, "chargeback", sale.amount, sale.id)
    elseif sale.refunded > 0 then
      add(100 + index, sale, sale.refunded == sale.amount and "refund" or "partial_refund", sale.refunded, sale.id)
    end
  end
  return rows
end

vendors.kartra = {
  settings = { currency = "USD" },
  fields = { "transaction_type", "transaction_full_amount", "transaction_parent_id", "transaction_date", "lead_id" },
  vary = function(sale, generator)
    sale.disputed = chance(generator, 15)
  end,
  answer = function(ledger, request, spoil)
    local command, rows, result = request.form["actions[0][cmd]"], kartra_rows(ledger), { status = "Success" }
    if command == "get_transaction_details" then
      local row = rows[request.form["actions[0][transaction_id]"]]
      if not row then
        return { status = "Error", type = "247", message = "No such transaction" }
      end
      result.transaction_details = spoil(row)
    else
      result.transaction_list = {}
      for id = 1, 100 + SALES do
        local row = rows[tostring(id)]
        if row and row.lead_id == request.form["lead[id]"] then
          table.insert(
            result.transaction_list,
            { transaction_id = row.transaction_id, transaction_type = row.transaction_type }
          )
        end
      end
    end
    return { status = "Success", actions = { { [command] = result } } }
  end,
}

local function kajabi_rows(ledger)
  local rows = {}
  local function add(id, sale, action, cents, age)
    local state = sale.paid and "succeeded" or "failed"
    local created_at = os.date("!%Y-%m-%dT%H:%M:%SZ", os.time() - age)
    rows[#rows + 1] = {
      id = tostring(id),
      type = "transactions",
      attributes = {
        action = action,
        state = state,
        amount_in_cents = cents,
        currency = "USD",
        created_at = created_at,
      },
      relationships = {
        customer = { data = { id = sale.email == EMAILS[1] and "1" or "2", type = "customers" } },
        offer = { data = { id = sale.product, type = "offers" } },
        purchases = { data = { { id = sale.purchase, type = "purchases" } } },
      },
    }
  end
  for index, sale in ipairs(ledger) do
    add(index, sale, "charge", sale.amount, sale.age)
    if sale.disputed then
      add(100 + index, sale, "dispute", sale.amount, 60)
    elseif sale.refunded > 0 then
      add(100 + index, sale, "refund", sale.refunded, 60)
    end
  end
  return rows
end

vendors.kajabi = {
  fields = { "action", "state", "amount_in_cents", "currency", "created_at" },
  -- Some sales are instalments of one purchase, and a refund names only the purchase.
  vary = function(sale, generator)
    sale.disputed, sale.is_instalment = chance(generator, 15), chance(generator, 40)
    sale.purchase = sale.id
    if sale.is_instalment then
      sale.purchase, sale.email, sale.product = "900", EMAILS[1], "12"
    end
  end,
  answer = function(ledger, request, spoil)
    if request.path == "/v1/sites" then
      return { data = { { id = "7", type = "sites" } } }
    end
    local listed = {}
    for _, row in ipairs(kajabi_rows(ledger)) do
      local customer = row.relationships.customer.data.id
      spoil(row.attributes)
      if request.path == "/v1/transactions/" .. row.id then
        local attributes = { email = EMAILS[tonumber(customer)] }
        return { data = row, included = { { id = customer, type = "customers", attributes = attributes } } }
      elseif request.query["filter[customer_id]"] == customer then
        listed[#listed + 1] = row
      end
    end
    return listed[1] and { data = listed } or scripted.reply(404, { errors = { { title = "Not Found" } } })
  end,
}

local function new_terms(generator)
  local terms = { anyone = true, max_age = generator:pick({ 0, 60, 60 }), stale = generator:pick({ 0, 60 }) }
  for _, term in ipairs({
    { "email", generator:pick(EMAILS) },
    { "product", "12" },
    { "price", { USD = generator:pick({ 1000, 4000, 5000 }) } },
    { "within", 7 * DAY },
    { "allow_test", true },
  }) do
    terms[term[1]] = chance(generator, 30) and term[2] or nil
  end
  return terms
end

local function stands(sale, terms)
  if not sale then
    return false
  end
  local least = terms.price and (terms.price[sale.currency] or math.huge)
  for _, holds in ipairs({
    sale.paid,
    not sale.disputed,
    sale.refunded < sale.amount,
    not sale.test or terms.allow_test == true,
    (terms.email or sale.email) == sale.email,
    (terms.product or sale.product) == sale.product,
    sale.amount - sale.refunded >= (least or 0),
    sale.age <= (terms.within or math.huge),
  }) do
    if not holds then
      return false
    end
  end
  return true
end

-- Gives how many of the answers were a yes.
local function play(name, seed, is_troubled)
  local vendor, generator, ledger, yeses = vendors[name], random.new(seed), {}, 0
  for id = 1, SALES do
    ledger[id] = new_sale(generator, id)
    vendor.vary(ledger[id], generator)
  end
  local function spoil(row)
    if is_troubled and chance(generator, 40) then
      row[generator:pick(vendor.fields)] = generator:pick({ { "?" }, { odd = 1 }, 1e300 })
    end
    return row
  end
  local function answer(request)
    if is_troubled and chance(generator, 20) then
      return scripted.reply(generator:pick({ 200, 403, 404, 500, 503 }), generator:pick({ "", "{}", "<html>" }))
    end
    return vendor.answer(ledger, request, spoil)
  end
  local settings = { retries = 0, rate_limit = false, currency = (vendor.settings or {}).currency }
  local client = scripted.client(name, { answer }, settings)
  for question = 1, QUESTIONS do
    local id, terms = generator:integer(1, SALES + 1), new_terms(generator)
    if ledger[id] and chance(generator, 5) then
      ledger[id].refunded = ledger[id].amount
      for _, sale in ipairs(ledger) do
        assert(client:forget(sale.id))
      end
    end
    local txn, message, err = client:verify(id, terms)
    local where = ("seed %d, question %d: %s"):format(seed, question, message or "yes")
    local may_be_unknown = is_troubled or (ledger[id] or {}).is_instalment and (err or {}).kind == "undecided"
    if txn or not may_be_unknown then
      assert.equal(stands(ledger[id], terms), txn ~= nil, where)
    end
    yeses = yeses + (txn and 1 or 0)
  end
  return yeses
end

for _, name in ipairs({ "highlevel", "kajabi", "kartra" }) do
  for title, is_troubled in pairs({
    ["gives a yes exactly when the sale stands"] = false,
    ["gives no yes to a sale that does not stand, while requests fail and replies are damaged"] = true,
  }) do
    it(
      ("verify with %s %s"):format(name, title),
      scripted.run(function()
        local yeses = 0
        for seed = 1, random.rounds(60) do
          yeses = yeses + play(name, seed, is_troubled)
        end
        assert.is_true(yeses > random.rounds(30), "too few sales stood for the test to mean much")
      end)
    )
  end
end

local STRIPE_FATES = { "part", "named", "unnamed", "credited", "balance" }
local STRIPE_DISPUTES = { "open", "lost", "won", "headed_off", "blocked" }

-- What each vendor can show of a cart.
local SHOPS = {
  stripe_invoice = { provider = "stripe", fates = STRIPE_FATES, disputes = STRIPE_DISPUTES },
  stripe_session = { provider = "stripe", fates = STRIPE_FATES, disputes = STRIPE_DISPUTES },
  paddle = { fates = { "part", "named", "credited" }, disputes = { "lost", "won", "headed_off" } },
  highlevel = { fates = { "unnamed" }, disputes = { "none" } },
  kajabi = { fates = { "part", "named", "unnamed" }, disputes = { "open", "lost" }, settings = { site_id = "7" } },
}

local TAKES_MONEY = { lost = true, headed_off = true }
local BARS = { open = true, lost = true, headed_off = true }

local function new_cart(generator, shown)
  local cart = { items = {}, amount = 0, left = 0, is_plain = true }
  local coupon, tax = generator:pick({ 0, 0, 50 }), generator:pick({ 0, 10 })
  for index = 1, generator:integer(1, 3) do
    local price = generator:pick({ index > 1 and 0 or 2000, 2000, 4000, 10000 })
    local item = { product = "7" .. index, price = price, discount = math.floor(price * coupon / 100) }
    item.paid = math.floor((price - item.discount) * (100 + tax) / 100)
    item.fate = price > 0 and chance(generator, 45) and generator:pick(shown.fates) or "kept"
    local charged = item.fate == "credited" and 0 or item.paid
    cart.items[index], cart.amount, cart.left = item, cart.amount + charged, cart.left + charged - carts.refund_of(item)
    cart.is_plain = cart.is_plain and item.fate ~= "unnamed" and item.fate ~= "balance"
  end
  cart.dispute = cart.left > 0 and chance(generator, 25) and generator:pick(shown.disputes) or "none"
  cart.lost = TAKES_MONEY[cart.dispute] and cart.left or 0
  return cart
end

local function was_kept(cart, item)
  return cart.left > 0 and not BARS[cart.dispute] and (item.fate == "kept" or item.fate == "part")
end

-- Gives one of the replies a field that cannot be read.
local function spoil_one(replies, generator)
  local paths, bodies = {}, {}
  for path in pairs(replies) do
    paths[#paths + 1] = path
  end
  table.sort(paths)
  local path, way = generator:pick(paths), generator:pick({ "[7]", "1e300", '"9,9"' })
  local function ways(field)
    -- Any text would do for an id or a word, and would name another thing.
    return { (way ~= '"9,9"' or field:find("amount[^.]*$") or field:find("total$")) and way or "1e300" }
  end
  damage.each_field(replies[path], ways, function(body, field)
    bodies[#bodies + 1] = field ~= "" and body or nil
  end)
  replies[path] = generator:pick(bodies)
end

-- Gives how many of the answers were a yes, and how many items were not kept.
local function play_cart(name, seed, is_troubled)
  local shown, generator, yeses, gone = SHOPS[name], random.new(seed), 0, 0
  local cart = new_cart(generator, shown)
  local id, replies = carts[name](cart)
  for path, document in pairs(replies) do
    replies[path] = damage.text_of(document)
  end
  if is_troubled then
    spoil_one(replies, generator)
  end
  local function answer(request)
    return replies[request.path] or scripted.reply(404, { error = { code = "resource_missing" } })
  end
  local settings = { retries = 0, rate_limit = false, token = "token", site_id = (shown.settings or {}).site_id }
  local client = scripted.client(shown.provider or name, { answer }, settings)
  for _, item in ipairs(cart.items) do
    local word = shop.ask(client, id, { product = item.product })
    local where = ("seed %d, product %s: %s"):format(seed, item.product, word)
    if word == "yes" or not (is_troubled or (word == "undecided" and not cart.is_plain)) then
      assert.equal(was_kept(cart, item), word == "yes", where)
      assert.not_equal("undecided", word, where)
    end
    yeses, gone = yeses + (word == "yes" and 1 or 0), gone + (was_kept(cart, item) and 0 or 1)
  end
  if not is_troubled then
    local txn = assert(client:get(id, { refunds = true }))
    local expected = { cart.amount - cart.left + cart.lost, cart.lost }
    assert.same(expected, { txn.refunded or 0, txn.charged_back or 0 }, "seed " .. seed)
  end
  return yeses, gone
end

for name in pairs(SHOPS) do
  for title, is_troubled in pairs({
    ["gives a yes for the items that the buyer kept, and doubts only a refund that names none"] = false,
    ["gives no yes for an item that went back, when a field is unreadable"] = true,
  }) do
    it(
      ("verify of a cart at %s %s"):format(name, title),
      scripted.run(function()
        local yeses, gone = 0, 0
        local rounds = math.max(120, random.rounds(120)) -- Fewer would not give both answers often enough.
        for seed = 1, rounds do
          local more_yeses, more_gone = play_cart(name, seed, is_troubled)
          yeses, gone = yeses + more_yeses, gone + more_gone
        end
        assert.is_true(math.min(yeses, gone) > rounds / 6, "too few items stood, or fell, for it to mean much")
      end)
    )
  end
end
