-- HighLevel's API, and so HoopAI's: a private token or OAuth with single-use refresh tokens, and a budget in headers.
local calendar = require("paytx.sandbox.calendar")
local http = require("paytx.sandbox.http")
local json = require("paytx.sandbox.json")
local rows = require("paytx.sandbox.vendors.highlevel.wire")
local window = require("paytx.sandbox.window")

local highlevel = {}

local VERSION = "2021-07-28"
local TOKEN_PATH = "/oauth/token"
local TOKEN_LIFETIME = calendar.DAY - 1
local BURST, INTERVAL, DAILY = 100, 10, 200000

---@param status integer
---@param message string|string[]
---@return paytx.sandbox.Reply
local function failure(status, message)
  local trace = ("5a4db0c5-0000-4000-8000-%012d"):format(status)
  return json.reply(status, { statusCode = status, message = message, error = http.reason(status), traceId = trace })
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function refresh(account, request, now)
  local form, credentials = http.form(request), account.credentials
  if form.grant_type ~= "refresh_token" or not form.refresh_token then
    return failure(400, "Expected a form with grant_type=refresh_token and refresh_token")
  elseif form.client_id ~= credentials.client_id or form.client_secret ~= credentials.client_secret then
    return failure(401, "Invalid client credentials")
  end
  local successor = account.tokens:rotate(form.refresh_token)
  if not successor then
    return failure(401, "This refresh token is invalid")
  end
  local token, lifetime = account.tokens:grant(now, TOKEN_LIFETIME)
  return json.reply(200, {
    access_token = token,
    refresh_token = successor,
    token_type = "Bearer",
    expires_in = lifetime,
    scope = "payments/transactions.readonly",
    userType = "Location",
    userId = "sandboxShopOwner0001",
    locationId = credentials.location_id,
  })
end

---@param account paytx.sandbox.Account
---@param id string
---@return paytx.sandbox.Reply
local function get_transaction(account, id)
  local sale = account.ledger:find(id)
  if sale then
    return json.reply(200, rows.reply(sale, account.credentials.location_id))
  elseif #id == 24 and id:find("^%x+$") then
    return json.reply(200, json.list({}))
  end
  return failure(400, "Transaction not found")
end

---@param account paytx.sandbox.Account
---@param query table<string, string>
---@return paytx.sandbox.Reply
local function list_transactions(account, query)
  local limit, offset = http.whole_number(query.limit, 10, 1, 100), http.whole_number(query.offset, 0, 0)
  -- HighLevel does not say whether endAt's own day counts. Here it does not, to catch a client that assumes so.
  local from, to = query.startAt and calendar.day(query.startAt), query.endAt and calendar.day(query.endAt)
  if not limit or not offset then
    return failure(422, { "limit must be from 1 to 100, and offset 0 or more" })
  elseif (query.startAt and not from) or (query.endAt and not to) then
    return failure(422, { "startAt and endAt must be YYYY-MM-DD" })
  end
  local selection = {
    from = from,
    to = to,
    customer = function(customer)
      return not query.contactId or query.contactId == rows.contact_id(customer)
    end,
  }
  local page, total = account.ledger:page(selection, offset, limit, function(sale)
    return rows.listed(sale, account.credentials.location_id)
  end)
  return json.reply(200, { data = json.list(page), totalCount = total })
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request from a caller with a good token
---@param id? string
---@return paytx.sandbox.Reply
local function read(account, request, id)
  local query = request.query
  if request.headers.version ~= VERSION then
    return failure(401, "The Version header must be " .. VERSION)
  elseif (query.altId or "") == "" or query.altType ~= "location" then
    return failure(422, { "altId must not be empty", "altType must be location" })
  elseif query.altId ~= account.credentials.location_id then
    return failure(403, "The token does not have access to this location.")
  end
  return id and get_transaction(account, id) or list_transactions(account, query)
end

---@param reply paytx.sandbox.Reply
---@param budget table<string, number> by the ending of its header's name
---@return paytx.sandbox.Reply
local function with_budget(reply, budget)
  for name, number in pairs(budget) do
    reply.headers["X-RateLimit-" .. name] = ("%d"):format(math.ceil(number))
  end
  return reply
end

---@param account paytx.sandbox.Account
---@return paytx.sandbox.Vendor
function highlevel.new(account)
  local vendor = { token_path = TOKEN_PATH }
  local burst, day = window.new(BURST, INTERVAL), window.new(DAILY, calendar.DAY)

  -- The interval is the only way to name a wait, so the burst is scaled with it.
  function vendor.too_many(seconds)
    local interval = math.max(seconds, 0.001)
    local budget = { Max = interval * BURST / INTERVAL, Remaining = 0, ["Interval-Milliseconds"] = interval * 1000 }
    return with_budget(failure(429, "Too Many Requests"), budget)
  end

  function vendor.expire(request)
    account.tokens:expire(http.bearer(request))
    return failure(401, "Invalid token: access token is invalid")
  end

  function vendor.serve(request, now)
    local id, token = request.path:match("^/payments/transactions/([^/]+)$"), http.bearer(request)
    if request.method == "POST" and request.path == TOKEN_PATH then
      return refresh(account, request, now)
    elseif request.method ~= "GET" or not (id or request.path == "/payments/transactions") then
      return http.text(404, "Not Found")
    elseif token ~= account.credentials.token and not account.tokens:accepts(token, now) then
      return vendor.expire(request)
    elseif not account.limits then
      return read(account, request, id)
    end
    local admitted = day:remaining(now) > 0 and burst:admit(now) and day:admit(now)
    return with_budget(admitted and read(account, request, id) or vendor.too_many(INTERVAL), {
      ["Max"] = BURST,
      ["Remaining"] = burst:remaining(now),
      ["Interval-Milliseconds"] = INTERVAL * 1000,
      ["Limit-Daily"] = DAILY,
      ["Daily-Remaining"] = day:remaining(now),
      ["Daily-Reset"] = day:next_opening(now) * 1000,
    })
  end

  return vendor
end

return highlevel
