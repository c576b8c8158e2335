-- Serves each file only to those who have paid for it. nginx.conf calls this, and docs/verify.md runs it.
local client = require("paytx").new("highlevel", { timeout = 5 }) -- or any other provider's name

local shop = {}

-- A price is in minor units. `product` lists the product's id at each of the sandbox's providers except HoopAI, which
-- does not sell it. Your own list needs only one id.
local FILES = {
  ["/files/wheel-notes.txt"] = {
    product = {
      "69f000000000000000000001", -- HighLevel
      "2150000301", -- Kajabi
      "301", -- Kartra
      "pri_0000000001", -- Jani
      "prod_kiln0001", -- Stripe
      "pro_01kiln00000000000000000001", -- Paddle
    },
    price = { USD = 9900, EUR = 7500 },
  },
  ["/files/glaze-notes.txt"] = {
    product = {
      "69f000000000000000000002",
      "2150000302",
      "302",
      "pri_0000000002",
      "prod_kiln0002",
      "pro_01kiln00000000000000000002",
    },
    price = { USD = 7900 },
  },
}

---Ends the request.
---@param status integer
---@param text string
local function answer(status, text)
  ngx.status = status
  ngx.say(text)
  return ngx.exit(ngx.HTTP_OK)
end

-- An id and an email are not a login: whoever has seen the receipt has both. A site with accounts takes the email from
-- the visitor's session.
function shop.guard_download()
  local file, query = FILES[ngx.var.uri], ngx.req.get_uri_args()
  local id, email = query.transaction, query.email
  if not file then
    return answer(ngx.HTTP_NOT_FOUND, "There is no such file.")
  elseif type(id) ~= "string" or type(email) ~= "string" or not email:find("@") then
    return answer(ngx.HTTP_BAD_REQUEST, "Give one transaction and one email.")
  end
  local txn, message, err = client:verify(id, { email = email, product = file.product, price = file.price })
  if txn then
    return
  elseif err.kind == "refused" then -- every reason gets the same words, so that nobody learns which ids exist
    return answer(ngx.HTTP_FORBIDDEN, "No payment covers this.")
  end
  ngx.log(ngx.ERR, message)
  return answer(ngx.HTTP_SERVICE_UNAVAILABLE, "The payment cannot be checked just now.") -- the visitor may have paid
end

-- paytx forgets the payment that a webhook names, so the next download sees its refund. Where no webhook tells of a
-- refund, access ends within a minute. This needs PAYTX_<PROVIDER>_WEBHOOK_SECRET. Nothing is logged here, since
-- nginx would add the URL with its secret.
function shop.take_webhook()
  ngx.req.read_body()
  local body, secret = ngx.req.get_body_data() or "", ngx.req.get_uri_args().secret
  local delivery = { body = body, headers = ngx.req.get_headers(), secret = secret }
  local is_set_up, records, message, err = pcall(client.webhook, client, delivery)
  if not is_set_up then
    return answer(ngx.HTTP_INTERNAL_SERVER_ERROR, "The webhook's secret is not set.")
  elseif records then
    return answer(ngx.HTTP_OK, "Noted.")
  end
  return answer(err.kind == "refused" and ngx.HTTP_FORBIDDEN or ngx.HTTP_SERVICE_UNAVAILABLE, message)
end

return shop
