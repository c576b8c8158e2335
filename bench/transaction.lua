-- An invented HighLevel transaction of 1.3 KB, as JSON text.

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
return function(index)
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
