local paytx = require("paytx")
local kajabi = paytx.new("kajabi") -- reads PAYTX_KAJABI_CLIENT_ID and PAYTX_KAJABI_CLIENT_SECRET
local txn = assert(kajabi:get("2300000401"))
print(txn.status, txn.amount, txn.currency, txn.created_at)
print(paytx.money.format(txn.amount, txn.currency), txn.customer.email)
