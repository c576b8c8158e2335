-- Decides from the provider's own record whether a customer has paid. nginx.conf calls it.
local json = require("paytx.json")
local paytx = require("paytx")

local shop = {}

-- In minor units. An amount means nothing without its currency: 9,900 yen would pass for 99 dollars.
local PRICES = { USD = 9900, EUR = 7500, GBP = 5900 }

-- The visitor's fault. Any other error, `auth` and `forbidden` too, is the shop's or the provider's.
local NO_SUCH_PAYMENT = { invalid_id = true, not_found = true }

local client = paytx.new("highlevel", { timeout = 5 })

---Ends the request.
---@param status integer
---@param text string
local function answer(status, text)
  ngx.status = status
  ngx.say(text)
  ngx.exit(ngx.HTTP_OK)
end

-- The same for every cause, so that nobody learns which ids exist.
local function refuse()
  answer(ngx.HTTP_FORBIDDEN, "No payment covers this.")
end

---The customer may well have paid, so this is never a 403.
---@param cause string
---@param retry_after integer?
local function cannot_tell(cause, retry_after)
  ngx.log(ngx.ERR, cause)
  ngx.header["Retry-After"] = retry_after or 30
  answer(ngx.HTTP_SERVICE_UNAVAILABLE, "The payment cannot be checked just now.")
end

---HighLevel takes a refund off the sale. Kartra and Kajabi do not: with them, look for a refund's own transaction too.
---@param txn paytx.Transaction
---@return boolean
local function covers_price(txn)
  local price = PRICES[txn.currency]
  return txn.kind == "payment"
    and (txn.status == "succeeded" or txn.status == "partially_refunded" and txn.refunded ~= nil)
    and txn.test == false
    and price ~= nil
    and (txn.amount or 0) - (txn.refunded or 0) >= price
end

---Ends the request unless `id` is a paid, live and large enough payment.
---@param id string
---@return paytx.Transaction
local function require_payment(id)
  local txn, message, err = client:get(id)
  if err and NO_SUCH_PAYMENT[err.kind] then
    refuse()
  elseif err then
    cannot_tell(message, err.retry_after)
  elseif txn.warnings[1] then -- a currency that was assumed, or a refund that could not be read
    cannot_tell(("transaction %s needs a look: %s"):format(txn.id, txn.warnings[1].message))
  elseif not covers_price(txn) then
    refuse()
  end
  return txn
end

-- An id can be guessed, so the buyer's address must match too. A site with accounts takes it from the session.
function shop.guard_download()
  local query = ngx.req.get_uri_args()
  if type(query.transaction) ~= "string" or type(query.email) ~= "string" then
    answer(ngx.HTTP_BAD_REQUEST, "Give one transaction and one email.")
  end
  local email = require_payment(query.transaction).customer.email
  if not email or email:lower() ~= query.email:lower() then
    refuse()
  end
end

-- Anybody can post here, so only the id is taken from the body, and all else from the provider.
function shop.confirm_webhook()
  ngx.req.read_body()
  local notice = json.decode(ngx.req.get_body_data() or "")
  if type(notice) ~= "table" or type(notice.transaction_id) ~= "string" then
    answer(ngx.HTTP_BAD_REQUEST, 'Send JSON with a "transaction_id".')
  end
  local txn = require_payment(notice.transaction_id)

  -- A notice can come twice. A real shop keeps this in its database, under a unique key.
  local is_first, failure = ngx.shared.fulfilled:safe_add(txn.id, true)
  if not is_first and failure ~= "exists" then
    cannot_tell("cannot record the order: " .. failure)
  end
  local kept = paytx.money.format(txn.amount - (txn.refunded or 0), txn.currency)
  answer(ngx.HTTP_OK, ("%s: %s %s"):format(is_first and "Fulfilled" or "Already fulfilled", kept, txn.currency))
end

return shop
