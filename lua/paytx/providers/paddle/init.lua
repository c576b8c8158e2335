-- Paddle Billing's transactions and adjustments. Whatever else it offers is loaded when first used.
local access = require("paytx.json.access")
local adjustments = require("paytx.providers.paddle.adjustments")
local api = require("paytx.providers.paddle.api")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")
local transaction = require("paytx.providers.paddle.transaction")

local ID_BODY = ("[a-z0-9]"):rep(26) .. "$"

local NO_CUSTOMERS = {
  kind = "bad_reply",
  cause = "the rows came without their customers, so they cannot be filtered by email",
  detail = "",
  advice = "give the key customer.read",
}

---@param id string?
---@return boolean
local function is_adjustment(id)
  return id ~= nil and id:find("^adj_") ~= nil
end

---@param id string
---@return paytx.Request
local function request(id)
  if is_adjustment(id) then
    return api.request("/adjustments", { id = id }) -- An adjustment has no address of its own.
  end
  return api.request(api.TRANSACTIONS .. "/" .. id, { include = api.INCLUDE })
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  if reply.status >= 400 or access.dig(reply.document, "error") then
    return api.problem_of(reply)
  elseif reply.document == nil and reply.body:find("management_urls", 1, true) then
    return { detail = "" } -- Those links can cancel a subscription, so no message quotes them.
  end
  -- An empty list means "not found" only for an adjustment.
  local wants_object = reply.purpose == "get" and reply.request and reply.request.path ~= "/adjustments"
  if wants_object and access.is_list(access.dig(reply.document, "data")) then
    return (select(2, replies.no_transaction()))
  end
  return nil
end

---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local data = access.dig(document, "data")
  if access.is_list(data) and #data == 0 then
    return nil, { kind = "not_found", detail = "" }
  elseif access.is_list(data) and #data == 1 then
    data = data[1]
  end
  if access.is_object(data) then
    return data
  end
  return replies.no_transaction()
end

---@param row table
---@param read paytx.Reader
---@param settings table
---@return table fields
local function normalize(row, read, settings)
  local mapping = is_adjustment(access.text(row, "id")) and adjustments or transaction
  local fields = mapping.fields(read)
  fields.test = api.is_test(settings)
  return fields
end

---@param after string? the last id of the page before
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
local function list_request(after, filter, settings)
  -- The server selects on when a checkout was opened or an invoice drafted, and it may be paid weeks later.
  local margin = filter.by == "paid" and settings.date_margin or 0
  return api.list_request(api.TRANSACTIONS, after, {
    include = api.INCLUDE,
    customer_id = filter.customer_id,
    ["created_at[GTE]"] = filter.from and api.bound(filter.from - margin),
    ["created_at[LTE]"] = filter.to and api.bound(filter.to + 1), -- The server's times have fractions of a second.
  })
end

---A key that may not read customers could lose that include, and then no row would pass a filter by email.
---@param rows table[]
---@return boolean
local function lacks_customers(rows)
  local names_one = false
  for _, row in ipairs(rows) do
    if access.dig(row, "customer") then
      return false
    end
    names_one = names_one or access.text(row, "customer_id") ~= nil
  end
  return names_one
end

---@param document any
---@param _ string?
---@param filter paytx.Filter
---@return paytx.Page?
---@return paytx.Problem?
local function list_page(document, _, filter)
  local page, problem = api.page(document)
  if page and filter.email and lacks_customers(page.rows) then
    return nil, NO_CUSTOMERS
  end
  return page, problem
end

---@param text string
---@return string? environment
---@return string? expected
local function parse_environment(text)
  if text == "live" or text == "sandbox" then
    return text
  elseif text == "production" then
    return "live" -- Paddle's SDKs call it that.
  end
  return nil, '"live" or "sandbox"'
end

---@class paytx.providers.paddle: paytx.Definition
local paddle = {
  title = "Paddle",
  base_url = api.LIVE,
  base_url_for = function(settings)
    return settings.environment == "sandbox" and api.SANDBOX or nil
  end,
  credentials_help = "create an API key in Paddle, under Developer tools > Authentication",
  settings = {
    environment = { help = "live, or sandbox for Paddle's test host", default = "live", parse = parse_environment },
    date_margin = parameters.date_margin(90),
  },
  auth = {},
  rate_limit = { requests = 240, seconds = 60 },
  limit_per = {}, -- Paddle counts by IP address.
  id_rule = { pattern = { "^txn_.", "^adj_." }, description = "letters, digits and _, and starts with txn_ or adj_" },
  id_shape = { "^txn_" .. ID_BODY, "^adj_" .. ID_BODY },
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  list = {
    request = list_request,
    page = list_page,
    refunds = true, -- A total must say so if its rows came without their adjustments.
    unfinished = { "draft", "ready" },
  },
  ledger = {
    request = function(position, filter)
      return require("paytx.providers.paddle.ledger").request(position, filter)
    end,
    page = function(...)
      return require("paytx.providers.paddle.ledger").page(...)
    end,
    normalize = function(_, read)
      return require("paytx.providers.paddle.ledger").fields(read)
    end,
    is_test = api.is_test,
    caveat = "Paddle gives no booking dates, so this period can still change; "
      .. "tie a payout to Paddle's own payout reconciliation report",
    blind_to = { "payouts" },
  },
  refunds = adjustments.follow,
  holdings = function(...)
    return require("paytx.providers.paddle.holdings").find(...)
  end,
  webhook = {
    signature = replies.signature({ header = "paddle-signature", time = "ts", hmac = "h1", joint = ":" }),
    read = function(body)
      return require("paytx.providers.paddle.webhook").read(body)
    end,
  },
  documented_fields = api.documented_fields,
}

return paddle
