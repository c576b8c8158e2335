-- Jani's billing API. No host is known to be the vendor's, so there is no default `base_url`.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local json = require("paytx.json")
local normalize = require("paytx.providers.jani.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

local GET_PATH = "/transactions/{id}"
local INCLUDE = "customer,business,address,discount,adjustments,available_payment_methods"
local PAGE_SIZE = 100
local CANNOT_LIST = "Jani's later open-source server cannot be listed; if this is one, fetch known ids with get_many"

---@param id string
---@param settings table
---@param options { include: string[]? }
---@return paytx.Request
local function request(id, settings, options)
  return {
    path = (settings.get_path or GET_PATH):gsub("{id}", { ["{id}"] = id }),
    query = { include = parameters.include(options.include, INCLUDE) },
  }
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  local status = reply.status
  if status < 400 then
    return nil
  end
  local code, message = access.text(reply.document, "error"), access.text(reply.document, "message")
  local words = ("%s %s"):format(code or "", message or "")
  if reply.document == nil then
    words = reply.body:sub(1, 200)
  end
  words = ascii.lower(words)

  local problem = { code = code, detail = message or code }
  if status == 400 and words:find("invalid api key", 1, true) then
    problem.kind = "auth"
  elseif status == 401 and words:find("authentication failed", 1, true) then
    -- The later server says this when it cannot reach its database to check the key.
    problem.kind, problem.cause = "server", "the server could not check the key"
  elseif reply.purpose == "list" and (status == 400 or status == 404) then
    problem.advice = CANNOT_LIST
  end
  return problem
end

---The later server's reply has a status and no id.
---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local status = access.dig(document, "status")
  local has_status = type(status) == "string" and status ~= ""
  if has_status or access.text(document, "id") then
    return document
  end
  return replies.no_transaction()
end

---@param value any as decoded
---@return boolean
local function is_blank(value)
  if type(value) == "table" then
    return next(value) == nil
  end
  return value == nil or value == json.null or value == ""
end

---No status of a transaction means refunded, so the later server's word on its payment is all there is to follow.
---@param txn paytx.Transaction
---@return paytx.Refunds?
local function refunds(txn)
  local word, payments = txn.extra.payment_status, txn.raw.payments
  if word == "REFUNDED" then
    return { status = "refunded", refunded = txn.amount }
  elseif word == "COMPLETED" or is_blank(payments) then
    return nil
  elseif access.is_object(payments) and is_blank(payments.status) then
    return nil
  end
  return { unknown = "it is marked as paid, but its payments.status is neither COMPLETED nor REFUNDED" }
end

---The spelling of the date filters is not documented, so none is sent.
---@param after string?
---@param filter paytx.Filter
---@return paytx.Request
local function list_request(after, filter)
  return {
    path = "/transactions",
    query = { per_page = PAGE_SIZE, after = after, customer_id = filter.customer_id, include = INCLUDE },
  }
end

---Only the cursor is taken from the URL, which drops the filters and might lead anywhere.
---@param url string?
---@return string?
local function cursor_in(url)
  local after = url and url:match("[?&]after=([^&#]+)")
  return after and replies.unescape(after)
end

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
local function list_page(document)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows then
    return nil, { kind = "bad_reply", cause = problem and problem.cause, advice = CANNOT_LIST }
  elseif #rows == 0 then
    return { rows = rows }
  elseif not access.text(rows[1], "id") then
    return nil, { kind = "bad_reply", cause = "a row of the listing has no id", advice = CANNOT_LIST }
  end
  local url, cursor = access.dig(document, "meta", "pagination", "next"), access.dig(document, "meta", "next_cursor")
  local after = cursor_in(access.text(url)) or access.text(cursor)
  if not after and (type(url) == "table" or type(cursor) == "table") then
    return nil, { kind = "bad_reply", cause = "the cursor of the next page is not text" }
  end
  return { rows = rows, next = after }
end

---@param text string
---@return string? path
---@return string? expected
local function parse_path(text)
  local rest, count = text:gsub("{id}", "")
  if count == 1 and rest:find("^/[A-Za-z0-9/._~-]*$") then
    return text
  end
  return nil, "a path that holds {id}, such as /transaction/{id}"
end

--- The fields of a Jani transaction, as documented and as the later server sends them. `custom_data` is listed without
--- its members, which are the merchant's own, and so are the later server's whole prices and products.
---@return string[]
local function documented_fields()
  local money = { "amount currency currency_code" }
  local period = { "start end starts_at ends_at" }
  return require("paytx.providers.paths").of({
    "id status origin currency_code collection_mode enable_checkout available_payment_methods custom_data",
    "customer_id address_id business_id discount_id subscription_id invoice_id invoice_number",
    "purchase_order_number additional_information created_at updated_at billed_at",
    address = { "id line1 firstLine line2 city state postal_code country status custom_data" },
    adjustments = { "id amount description" },
    adjustments_totals = { "total" },
    billing_details = { "billing_address company_name vat_number" },
    billing_period = period,
    business = { "id name vat_number" },
    current_billing_period = period,
    customer = { "id name email status description customData createdAt updatedAt" },
    details = {
      discount = money,
      tax = money,
      total = { "amount currency subtotal discount grand_total" },
      totals = { "subtotal discount tax total" },
    },
    discount = { "id name type amount" },
    items = { "price_id item_id name quantity price product", unit_price = money },
    payments = {
      "id status amount currency_code created_at updated_at error_message",
      "provider provider_reference provider_metadata payment_method method_details",
    },
  })
end

---@class paytx.providers.jani: paytx.Definition
local jani = {
  title = "Jani",
  credentials_help = "whoever runs your Jani server has its address and issues its API keys",
  settings = { get_path = { help = "the path of one transaction", default = GET_PATH, parse = parse_path } },
  auth = {},
  options = { include = true },
  id_shape = "^txn_",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize.transaction,
  refunds = refunds,
  list = {
    request = list_request,
    page = list_page,
    blind_to = { "disputes", "tests" },
    unfinished = { "draft", "ready" },
  },
  documented_fields = documented_fields,
}

return jani
