-- Adds AcmePay, an invented provider, and StudioPay, an invented white label of HighLevel. It then fetches the ids that
-- it is given and asks about the addresses, or lists when there are none:
-- scripts/lua lua5.4 examples/provider.lua PROVIDER [ID|EMAIL...]
local paytx = require("paytx")

local STATUSES = { settled = "succeeded", open = "pending", declined = "failed" }
local PLAN_STATUSES = { running = "active", late = "past_due", stopped = "ended" }

---A reply may be any JSON value, or none.
---@param value any
---@param key string
---@param wanted type
---@return any
local function field(value, key, wanted)
  if type(value) == "table" and type(value[key]) == wanted then
    return value[key]
  end
end

---Checks `language`, which is AcmePay's own option of `get`.
---@type paytx.Check
local function is_language(value)
  if type(value) == "string" and value:find("^%l%l$") then
    return value
  end
  return nil, 'two letters, such as "de"'
end

---@param id string
---@param settings table
---@param options { language: string? }
---@return paytx.Request
local function request(id, settings, options)
  local query = { shop = settings.shop_id, expand = { "buyer", "lines" }, language = options.language }
  return { path = "/v1/payments/" .. id, query = query }
end

---Reports only what the HTTP status does not tell.
---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  local fault = field(reply.document, "error", "table")
  if not fault then
    return nil
  end
  local problem = { code = field(fault, "code", "string"), detail = field(fault, "message", "string") }
  if problem.code == "shop_closed" then
    problem.kind, problem.cause, problem.advice = "forbidden", "the shop is closed", "reopen it under Shops"
  end
  return problem
end

---@param document any
---@return table?
local function extract(document)
  return field(document, "payment", "table")
end

---@param lines paytx.Reader
---@param index integer
---@param currency string?
---@return table
local function item(lines, index, currency)
  local line = lines:object(index)
  return { name = line:text("title"), unit_amount = line:major_units("price", currency) }
end

---@param read paytx.Reader
---@return table
local function normalize(_, read)
  local currency, state, buyer = read:currency("currency"), read:text("state"), read:object("buyer")
  return {
    id = read:id("id"),
    kind = read:has("reverses") and "refund" or "payment",
    status = STATUSES[state],
    provider_status = state,
    parent_id = read:id("reverses"),
    currency = currency,
    amount = read:major_units("total", currency),
    created_at = read:unix_time("created"),
    customer = { id = buyer:id("id"), email = buyer:text("email") },
    items = read:list("lines", item, currency),
    extra = { till = read:integer("till") },
  }
end

---AcmePay records refunds separately from the sale. If this request fails, `ask` fails the whole call.
---@param txn paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Refunds
local function refunds(txn, ask)
  local summary = ask:reader(ask:send({ path = "/v1/payments/" .. txn.id .. "/reversals" }), "reversals")
  local refunded = summary:major_units("total", txn.currency)
  if not refunded then
    return { unknown = "AcmePay gave no total of the reversals" }
  end
  return { refunded = refunded }
end

---paytx applies every filter itself, so send only those that the server knows.
---@param cursor string?
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
local function list_request(cursor, filter, settings)
  return { path = "/v1/search", json = { shop = settings.shop_id, since = filter.from, after = cursor } }
end

---@param key string under which a page has its rows
---@return fun(document: any): paytx.Page?
local function page_of(key)
  return function(document)
    local rows = field(document, key, "table")
    if rows and (rows[1] ~= nil or getmetatable(rows) == require("paytx.json").array) then
      return { rows = rows, next = field(document, "next", "string") }
    end
  end
end

---@type paytx.Resource
local PLANS = {
  request = function(cursor, who, settings)
    local query = { shop = settings.shop_id, email = who.email, buyer = who.customer_id, after = cursor }
    return { path = "/v1/plans", query = query }
  end,
  page = page_of("plans"),
}

---A server may match loosely, and another's plan would let this visitor in.
---@param plan table
---@param who paytx.Who
---@return boolean
local function belongs(plan, who)
  if who.email then
    return (field(plan.buyer, "email", "string") or ""):lower() == who.email:lower()
  end
  return field(plan.buyer, "id", "string") == who.customer_id
end

---paytx judges each row by its payments, so a refund shuts the gate while AcmePay still calls the plan "running".
---@param who paytx.Who
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
local function holdings(who, ask)
  local plans = ask:rows(PLANS, who, function(plan)
    return belongs(plan, who)
  end)
  return ask:map(plans or {}, function(plan)
    local read = ask:reader(plan, "plan")
    local state, buyer = read:text("state"), read:object("buyer")
    local payment = ask:get(read:id("last_paid"), { refunds = true })
    return {
      id = read:id("id"),
      kind = "subscription",
      product = read:id("product"),
      status = PLAN_STATUSES[state],
      provider_status = state,
      customer = { id = buyer:id("id"), email = buyer:text("email") },
      started_at = read:unix_time("started"),
      renews_at = read:unix_time("renews"),
      past_due_at = read:unix_time("late_since"),
      payments = { payment },
      unknown = not payment and "AcmePay has no payment for the plan" or nil,
      warnings = read.warnings,
    }
  end)
end

paytx.register("acmepay", {
  title = "AcmePay",
  base_url = "https://api.acmepay.example",
  credentials_help = "create an app in AcmePay, under Developers",
  settings = { shop_id = { help = "the shop's id", required = true, credential = true } },
  auth = { grant = "client_credentials", token_url = "https://id.acmepay.example/token", basic = true, scope = "read" },
  options = { language = is_language },
  rate_limit = { requests = 10, seconds = 1 },
  id_rule = { pattern = "^pay_%d+$", description = "characters, like pay_1001" },
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  refunds = refunds,
  list = { request = list_request, page = page_of("payments") },
  holdings = holdings,
})

paytx.register("studiopay", { extends = "highlevel", title = "StudioPay", base_url = "https://api.studiopay.example" })

---@param txn paytx.Transaction
local function show(txn)
  local amount = "(no amount)"
  if txn.amount then
    amount = paytx.money.format(txn.amount, txn.currency) .. " " .. txn.currency
  end
  print(("%s %s: %s %s, %s"):format(txn.provider, txn.id, txn.kind, txn.status, amount))
  for _, warning in ipairs(txn.warnings) do
    print("  " .. warning.message)
  end
end

local client = paytx.new(arg[1] or "acmepay")

---@param id string
local function fetch(id)
  local options = { refunds = true, language = client.provider == "acmepay" and "en" or nil }
  local txn, message, err = client:get(id, options)
  if txn then
    show(txn)
  else
    print(("[%s] %s"):format(err.kind, message))
  end
end

---@param email string
local function admit(email)
  local holding, message, err = client:access({ email = email, product = "studio" })
  if holding then
    print(("%s %s: %s since %s"):format(holding.provider, holding.id, holding.status, holding.started_at))
  else
    print(("[%s] %s"):format(err.kind, message))
  end
end

for index = 2, #arg do
  if arg[index]:find("@") then
    admit(arg[index])
  else
    fetch(arg[index])
  end
end
if #arg < 2 then
  for txn in client:list({ from = "2026-03-01" }) do
    show(txn)
  end
end
