-- Paddle's wire format: its two hosts, what every request carries, its pages and its errors.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local replies = require("paytx.providers.replies")
local time = require("paytx.time")

local SANDBOX_HOST = "sandbox-api.paddle.com"

---@class paytx.providers.paddle.api
local api = {
  LIVE = "https://api.paddle.com",
  SANDBOX = "https://" .. SANDBOX_HOST,
  TRANSACTIONS = "/transactions",
  INCLUDE = "customer,address,business,adjustments,adjustments_totals",
}

local HEADERS = { ["Paddle-Version"] = "1" }
local LARGEST_PAGES = { [api.TRANSACTIONS] = 30, ["/adjustments"] = 50, ["/customers"] = 200, ["/subscriptions"] = 200 }

-- These come with a 403, as a missing permission does.
local BAD_KEY = { invalid_token = true, authentication_malformed = true, authentication_missing = true }

local ENVIRONMENT = "check the key and the setting environment, as live and sandbox keys are not interchangeable"
local PERMISSIONS = "the key needs transaction.read, customer.read, address.read, business.read and adjustment.read, "
  .. "and subscription.read for holdings"

---@param path string
---@param query table<string, paytx.Parameter>
---@return paytx.Request
function api.request(path, query)
  return { path = path, query = query, headers = HEADERS }
end

---@param path string
---@param after string? the last id of the page before
---@param filter table<string, string?> the list's query, which is not changed
---@return paytx.Request
function api.list_request(path, after, filter)
  ---@type table<string, any>
  local query = { order_by = "id[DESC]", per_page = LARGEST_PAGES[path], after = after }
  for name, value in pairs(filter) do
    query[name] = value
  end
  return api.request(path, query)
end

---@param unix integer
---@return string? bound nil outside the years that the server can be told of
function api.bound(unix)
  return unix >= 0 and time.format(unix):match("^%d%d%d%d%-.*") or nil
end

---No field of a reply tells a test, so only the settings can.
---@param settings table
---@return true?
function api.is_test(settings)
  if settings.environment == "sandbox" or (settings.token or ""):find("^pdl_sdbx_") then
    return true
  end
  local host = (settings.base_url or ""):match("^[^/]*//([^/:]*)") or ""
  return ascii.lower(host) == SANDBOX_HOST or nil
end

---Each page starts after an id, so a row that arrives moves no other. A page's own `next` is not followed, as it is
---there on the last page too and may not be HTTPS.
---@param document any
---@return paytx.Page?
---@return paytx.Problem?
function api.page(document)
  local pagination = access.dig(document, "meta", "pagination")
  local has_more
  if access.is_object(pagination) then
    has_more = pagination.has_more
  end
  local page, problem = replies.page_by_id(access.dig(document, "data"), has_more)
  if problem then
    problem.detail = "" -- The page may hold links that can cancel a subscription.
  end
  return page, problem
end

---@param stated any
---@return string?
local function detail_of(stated)
  local detail = access.text(stated, "detail")
  local field, message = access.text(stated, "errors", 1, "field"), access.text(stated, "errors", 1, "message")
  if detail and field and message then
    return ("%s (%s: %s)"):format(detail, field, message)
  end
  return detail
end

---An error is `{ "error": { "type", "code", "detail", "errors" }, "meta": { "request_id" } }`.
---@param reply paytx.Reply one that is not a success
---@return paytx.Problem
function api.problem_of(reply)
  local stated = access.dig(reply.document, "error")
  local code = access.text(stated, "code")
  ---@type paytx.Problem
  local problem = {
    code = code,
    detail = detail_of(stated),
    request_id = access.text(reply.document, "meta", "request_id") or reply.headers["request-id"],
  }
  if BAD_KEY[code] or reply.status == 401 then
    problem.kind, problem.advice = "auth", ENVIRONMENT
  elseif code == "too_many_requests" then
    problem.kind = "rate_limited"
  elseif code == "not_found" and reply.purpose == "get" then
    problem.kind = "not_found"
  elseif reply.status == 404 then
    problem.kind, problem.cause, problem.advice = "bad_reply", "the API is not at this address", "check base_url"
  elseif code == "forbidden" then
    problem.kind, problem.advice = "forbidden", PERMISSIONS
  end
  return problem
end

--- The fields that Paddle documents for a transaction and an adjustment. What is included beside a transaction, and the
--- merchant's `custom_data`, are listed without their members.
---@return string[]
function api.documented_fields()
  local totals = "subtotal discount tax total credit credit_to_balance balance grand_total grand_total_tax fee earnings"
  return require("paytx.providers.paths").of({
    "id status customer_id subscription_id currency_code items created_at updated_at",
    -- Only a transaction has these.
    "address_id business_id custom_data origin invoice_id invoice_number collection_mode discount_id billing_details",
    "billing_period checkout billed_at revised_at available_payment_methods",
    "customer address business discount adjustments adjustments_totals",
    details = {
      "tax_rates_used adjusted_totals payout_totals adjusted_payout_totals",
      totals = { totals, "currency_code" },
      line_items = { "id price_id quantity proration tax_rate unit_totals totals product" },
    },
    payments = {
      "payment_attempt_id stored_payment_method_id payment_method_id amount status error_code method_details",
      "created_at captured_at",
    },
    -- Only an adjustment has these.
    "action type transaction_id reason credit_applied_to_balance totals payout_totals tax_rates_used",
  })
end

return api
