-- Lets in those who hold a product today. nginx.conf calls this, and docs/gate-a-site.md runs it.
local paytx = require("paytx")

local PROVIDER = assert(os.getenv("SHOP_PROVIDER"), "set SHOP_PROVIDER to a provider's name, such as stripe")
local PRODUCT = assert(os.getenv("SHOP_PRODUCT"), "set SHOP_PRODUCT to the id of the product that members hold")
local MAX_AGE = assert(tonumber(os.getenv("SHOP_MAX_AGE") or 900), "SHOP_MAX_AGE is a number of seconds")
local DAY = 86400

local shop = {}

---@param verdict paytx.Verdict
local function count(verdict)
  local labels = ('answer="%s",reason="%s",source="%s"'):format(verdict.answer, verdict.reason or "", verdict.source)
  ngx.shared.verdicts:incr(labels, 1, 0)
end

-- The credentials come from the PAYTX_ variables. Paddle waits 5 seconds for a webhook's reply.
local client = paytx.new(PROVIDER, { timeout = 4, on_verdict = count })

---Ends the request.
---@param status integer
---@param text string
local function answer(status, text)
  ngx.status = status
  ngx.say(text)
  return ngx.exit(ngx.HTTP_OK)
end

---@param email string from the login, never from the URL: whoever may choose it gets that member's access
function shop.admit(email)
  -- With `stale`, those who got in during the last day still do while the provider is down or its limit is spent.
  local holding, message, err = client:access({ email = email, product = PRODUCT, max_age = MAX_AGE, stale = DAY })
  if holding then
    return
  elseif err.kind == "refused" then
    return answer(ngx.HTTP_FORBIDDEN, ("This is for members (%s)."):format(err.reason))
  end
  ngx.log(ngx.ERR, message) -- No message holds an address.
  return answer(ngx.HTTP_SERVICE_UNAVAILABLE, "Your membership cannot be checked just now.")
end

---@return string body from memory, or from the file in which nginx puts a large one
local function read_body()
  ngx.req.read_body()
  local path = ngx.req.get_body_file()
  if not path then
    return ngx.req.get_body_data() or ""
  end
  local file = assert(io.open(path, "rb"))
  local body = file:read("*a")
  file:close()
  return body
end

-- paytx forgets the customer whom a delivery is about, so their next visit asks the provider. This location has no log,
-- so a failure is told to the sender, whose dashboard shows it.
function shop.take_webhook()
  local delivery = { body = read_body(), headers = ngx.req.get_headers(), secret = ngx.req.get_uri_args().secret }
  local is_set_up, records, message, err = pcall(client.webhook, client, delivery)
  if not is_set_up then
    return answer(ngx.HTTP_INTERNAL_SERVER_ERROR, ("Is PAYTX_%s_WEBHOOK_SECRET set?"):format(PROVIDER:upper()))
  elseif records then
    return answer(ngx.HTTP_OK, "Noted.")
  end
  return answer(err.kind == "refused" and ngx.HTTP_FORBIDDEN or ngx.HTTP_SERVICE_UNAVAILABLE, message)
end

-- Prometheus can read this.
function shop.show_metrics()
  local keys = ngx.shared.verdicts:get_keys()
  table.sort(keys)
  for _, labels in ipairs(keys) do
    ngx.say("paytx_verdicts_total{", labels, "} ", (ngx.shared.verdicts:get(labels)))
  end
end

return shop
