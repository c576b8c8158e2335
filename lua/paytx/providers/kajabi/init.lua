-- Kajabi's public API, which speaks JSON:API. What a look-up does not need is loaded when it is first used.
local access = require("paytx.json.access")
local api = require("paytx.providers.kajabi.api")
local normalize = require("paytx.providers.kajabi.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

---@alias paytx.kajabi.Options { include: string[]?, fields: table<string, string[]>? }

---@param id string
---@param options paytx.kajabi.Options
---@param default_include string
---@return paytx.Request
local function request_including(id, options, default_include)
  local query = { include = parameters.include(options.include, default_include) }
  for resource, names in pairs(options.fields or {}) do
    query["fields[" .. resource .. "]"] = table.concat(names, ",")
  end
  return { path = api.TRANSACTIONS .. "/" .. id, query = query, headers = api.HEADERS }
end

---@param id string
---@param _ table
---@param options paytx.kajabi.Options
---@return paytx.Request
local function request(id, _, options)
  local wanted = request_including(id, options, "customer,offer,purchases")
  if not options.include then
    -- Only `offer` has the product's title, but it is deprecated, so a server may come to refuse it.
    wanted.fallback = request_including(id, options, "customer,purchases")
  end
  return wanted
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  if reply.status < 400 then
    return nil
  end
  local blocked = replies.edge_block(reply)
  if blocked then
    return blocked
  end
  -- The token URL has a flat error in place of the list.
  local first = access.dig(reply.document, "errors", 1)
  local problem = {
    detail = access.text(first, "detail") or access.text(first, "title") or access.text(reply.document, "error"),
    code = access.text(first, "code"),
  }
  if reply.status == 403 and access.text(reply, "request", "path") == api.SITES then
    problem.cause, problem.advice = "the key may not list the sites", "set site_id"
  end
  return problem
end

---The row is the whole document, since the customer and the offer stand beside the transaction.
---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local data = access.dig(document, "data")
  if access.is_object(data) and (data.type == nil or data.type == "transactions") then
    return document
  end
  return replies.no_transaction()
end

---A refund names no sale, so the purchase that they share is all that ties them.
---@param txn paytx.Transaction
---@return string[]
local function links(txn)
  local names = {}
  for index, id in ipairs(txn.extra.purchase_ids or {}) do
    names[index] = "purchase:" .. id
  end
  return names
end

---`socials` and `raw_extra_contact_information` are listed without their members, which the merchant or the customer
---chose.
---@return string[]
local function documented_fields()
  local link = { "links", data = { "id type" } }
  return require("paytx.providers.paths").of({
    "links meta",
    data = {
      "id type links",
      attributes = {
        "action state provider payment_type currency currency_symbol formatted_amount created_at updated_at",
        "amount_in_cents sales_tax_in_cents payment_fee_in_cents discount_amount_in_cents",
        "settlement_currency settlement_amount_in_cents settlement_fee_amount_in_cents",
      },
      relationships = { customer = link, offer = link, purchases = link, site = link },
    },
    included = {
      "id type links relationships",
      attributes = {
        "currency payment_type created_at updated_at",
        -- A customer has these.
        "name email avatar external_user_id public_bio public_location public_website socials net_revenue",
        "sign_in_count last_request_at bounced_at",
        -- An offer has these.
        "title description internal_title price_in_cents token payment_method price_description checkout_url",
        "recurring_offer subscription one_time single free image_url",
        -- A purchase has these.
        "amount_in_cents multipay_payments_made opt_in raw_extra_contact_information effective_start_at quantity",
        "cardholder_name billing_address_zip deactivated_at deactivation_reason coupon_code source referrer",
      },
    },
  })
end

---@class paytx.providers.kajabi: paytx.Definition
local kajabi = {
  title = "Kajabi",
  base_url = "https://api.kajabi.com",
  credentials_help = "an owner creates a key under Settings > Public API "
    .. "(https://app.kajabi.com/admin/settings/public_api), on the Pro plan or with the add-on",
  settings = { site_id = { help = "the site to list; without it, every site is listed" } },
  auth = { grant = "client_credentials", token_path = "/v1/oauth/token" },
  rate_limit = { requests = 15, seconds = 1 },
  limit_per = {}, -- Kajabi counts by IP address, so all accounts share the limit.
  options = { include = true, fields = true },
  id_shape = "^" .. ("%d"):rep(10) .. "$",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize.transaction,
  links = links,
  list = {
    request = api.list_request,
    page = api.list_page,
    seek = api.seek,
    needs_details = function(filter)
      return filter.email ~= nil -- A row names its customer by id alone.
    end,
  },
  refunds = function(txn, ask)
    return require("paytx.providers.kajabi.refunds").follow(txn, ask)
  end,
  holdings = function(...)
    return require("paytx.providers.kajabi.holdings").find(...)
  end,
  webhook = {
    read = function(body)
      return require("paytx.providers.kajabi.webhook").read(body)
    end,
  },
  documented_fields = documented_fields,
}

return kajabi
