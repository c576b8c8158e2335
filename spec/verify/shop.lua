-- A provider for the specs of `verify`, `access` and `webhook`. Its replies are records already.
local json = require("paytx.json")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local shop = {}

local function read_notice(body)
  local notice = json.decode(body)
  if type(notice) ~= "table" or type(notice.ids) ~= "table" then
    return nil, "payload"
  elseif notice.account then
    return nil, "account"
  end
  return notice
end

local function register(name, definition)
  if not pcall(paytx.describe, name) then
    paytx.register(name, definition)
  end
end

register("pottery", {
  title = "Pottery",
  auth = {},
  settings = { region = { help = "where the shop is", default = "north" } },
  request = function(id)
    return { path = "/sales/" .. id }
  end,
  normalize = function(row)
    return row
  end,
  items = function(txn, ask)
    return ask:send({ path = "/items/" .. txn.id })
  end,
  links = function(txn)
    return { txn.order_id }
  end,
  holdings = function(who, ask)
    local found = ask:send({ path = "/members/" .. (who.customer_id or who.email:lower():match("^%a*")) }) or {}
    for _, row in ipairs(found.rows or {}) do
      row.payments = ask:map(row.paid_by or {}, function(id)
        return ask:get(id, { refunds = true })
      end)
    end
    return found.rows or {}, { found.customer }
  end,
  webhook = {
    read = read_notice,
    secret = function(body)
      return body:match('"key":"(.-)"')
    end,
  },
})

register("signed-pottery", {
  extends = "pottery",
  webhook = {
    read = read_notice,
    signature = function(headers, body)
      local time, list = (headers["pottery-signature"] or ""):match("^(%d+),(.*)$")
      local candidates = {}
      for candidate in (list or ""):gmatch("[^,]+") do
        candidates[#candidates + 1] = candidate
      end
      return time and { time = tonumber(time), signed = time .. "." .. body, candidates = candidates }
    end,
  },
})

function shop.sale(id, changes)
  local row = { id = id, kind = "payment", status = "succeeded", currency = "USD", amount = 4950 }
  row.customer = { email = "kit@example.com" }
  for name, value in pairs(changes or {}) do
    row[name] = value
  end
  return row
end

-- Gives a client, the ledger that answers it, and its settings. The ledger has `sales`, `items` and `members` by
-- id, and the `requests` so far. While `delay` or `failure` (a status) is set, each reply has it.
function shop.open(changes, provider)
  local ledger = { sales = { a1 = shop.sale("a1") }, items = {}, members = {} }
  local function answer(request)
    local resource, id = request.path:match("^/(%a+)/(.*)$")
    local found = ledger[resource][id]
    return scripted.reply(
      ledger.failure or found and 200 or 404,
      not ledger.failure and found or { error = ledger.echo or "no" },
      { delay = ledger.delay }
    )
  end
  local settings
  settings, ledger.requests = scripted.account("pottery", { answer }, changes)
  settings.token, settings.retries, settings.webhook_secret = "SECRET-token", settings.retries or 0, "SECRET-hook"
  return paytx.new(provider or "pottery", settings), ledger, settings
end

-- Gives "yes", a reason, or an error's kind.
function shop.word(txn, _, err)
  if txn then
    return "yes"
  end
  return err.reason or err.kind
end

function shop.ask(client, id, terms)
  terms = terms or {}
  terms.anyone = true
  return shop.word(client:verify(id, terms))
end

function shop.await(condition)
  while not condition() do
    scripted.sleep(0.002)
  end
end

return shop
