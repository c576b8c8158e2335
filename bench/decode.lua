-- The decoder beside lua-cjson: scripts/lua lua5.4|luajit bench/decode.lua
-- The two take turns, timed in CPU seconds with their garbage collection, and the median round is reported.
local cjson = require("cjson")
local json = require("paytx.json")

local TARGET, ROUNDS, TRANSACTIONS_PER_ROUND = 1.6, 101, 1000

-- Each <name> differs from one transaction to the next, as in a real account.
local TRANSACTION = ([[
{"_id":"<id>","altType":"location","altId":"Lq7xW2mRk9TfB4nVc8Zd","contactId":"c<id>",
"contactSnapshot":{"id":"c<id>","locationId":"Lq7xW2mRk9TfB4nVc8Zd","firstName":"Renée","lastName":"Okafor <n>",
"email":"renee.okafor<n>@example.com","phone":"+1202555<n>","address1":"<n> Larkspur Lane","city":"Portland",
"state":"OR","postalCode":"9<n>","country":"US","tags":["customer","spring-launch"]},
"currency":"usd","amount":<amount>,"status":"succeeded","liveMode":true,
"createdAt":"2025-03-14T19:<time>.412Z","updatedAt":"2025-03-14T20:<time>.907Z",
"entityType":"order","entityId":"e<id>",
"entitySource":{"type":"funnel","subType":"one_step_order_form","id":"Fh3sK8pYt5GdN2wXq6Ja",
"name":"The \"Sourdough at Home\" course"},
"chargeId":"pi_<id>","chargeSnapshot":{"id":"pi_<id>","object":"payment_intent","amount":<cents>,
"amount_received":<cents>,"created":174197<n>,"currency":"usd","canceled_at":null,"status":"succeeded",
"payment_method":{"type":"card","card":{"brand":"visa","last4":"<n>","exp_month":11,"exp_year":2028}}},
"invoiceId":null,"subscriptionId":null,
"paymentProvider":{"type":"stripe","connectedAccount":{"accountId":"acct_1Pz4Rk7Hd2Ws9Qm","liveMode":true}},
"meta":{},"markAsTest":false,"amountRefunded":0}
]]):gsub("\n", "")

---@param index integer
---@return string
local function transaction(index)
  local cents = 1999 + index * 137
  local text = TRANSACTION:gsub("<(%l+)>", {
    id = ("67d4%010x%010x"):format(index * 7919, index * 104729),
    n = ("%04d"):format(index * 73),
    time = ("%02d:%02d"):format(index % 60, index * 7 % 59),
    cents = ("%d"):format(cents),
    amount = ("%d.%02d"):format(math.floor(cents / 100), cents % 100),
  })
  return text
end

---@param decode fun(text: string): any
---@param texts string[]
---@param passes integer
---@return number seconds
local function time(decode, texts, passes)
  collectgarbage()
  local start = os.clock()
  for _ = 1, passes do
    for i = 1, #texts do
      assert(decode(texts[i]))
    end
  end
  return os.clock() - start
end

---@param name string
---@param texts string[] a hundred transactions in all
---@return nil
local function compare(name, texts)
  local passes, rounds = TRANSACTIONS_PER_ROUND / 100, {}
  for i = 1, ROUNDS do
    rounds[i] = { ours = time(json.decode, texts, passes), theirs = time(cjson.decode, texts, passes) }
  end
  table.sort(rounds, function(a, b)
    return a.theirs / a.ours < b.theirs / b.ours
  end)
  local median, microseconds = rounds[math.ceil(ROUNDS / 2)], 1e6 / (passes * #texts)
  print(
    ("%-7s decode %s (%.1f KB): %.2f times as fast as lua-cjson (%.1f us beside %.1f; target %.1f)"):format(
      jit and "luajit" or "lua5.4",
      name,
      #texts[1] / 1000,
      median.theirs / median.ours,
      median.ours * microseconds,
      median.theirs * microseconds,
      TARGET
    )
  )
end

local transactions = {}
for index = 1, 100 do
  transactions[index] = transaction(index)
end
compare("one transaction", transactions)
compare("a page of 100", { '{"data":[' .. table.concat(transactions, ",") .. '],"totalCount":100}' })
