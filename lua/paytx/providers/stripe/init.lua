-- Stripe's API. An id's prefix says which of six objects it names. What a charge's look-up does not need is loaded
-- when it is first used.
local access = require("paytx.json.access")
local api = require("paytx.providers.stripe.api")
local charge = require("paytx.providers.stripe.charge")
local pages = require("paytx.providers.stripe.pages")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

-- An intent's or a session's client secret is its id and `_secret_...`. It has too many parts to pass for an id.
local TWO_PARTS = "[^_]+_?[^_]*$"
local ID_PATTERNS =
  { "^ch_.", "^py_.", "^pi_" .. TWO_PARTS, "^cs_" .. TWO_PARTS, "^in_.", "^re_.", "^pyr_.", "^p?dp_.", "^du_." }

-- A word such as `in_progress` or `re_run` has no digit or capital, and so is not taken for an id.
local ID_SHAPES =
  { "^ch_.", "^pi_.", "^cs_.", "^pyr_.", "^p?dp_.", "^du_.", "^in_.*[0-9A-Z]", "^re_.*[0-9A-Z]", "^py_.*[0-9A-Z]" }

---@type table<string, fun(read: paytx.Reader): table>
local MAPPINGS = {
  charge = charge.fields,
  payment_intent = charge.intent,
  ["checkout.session"] = function(read)
    return require("paytx.providers.stripe.bills").session(read)
  end,
  invoice = function(read)
    return require("paytx.providers.stripe.bills").invoice(read)
  end,
  refund = function(read)
    return require("paytx.providers.stripe.reversals").refund(read)
  end,
  dispute = function(read)
    return require("paytx.providers.stripe.reversals").dispute(read)
  end,
}

---@param row any
---@return string? object
local function object_of(row)
  return access.text(row, "object") or api.object_of(access.text(row, "id"))
end

---@param id string
---@param settings table
---@return paytx.Request
local function request(id, settings)
  local resource = assert(api.resource_of(id))
  return api.request(resource.path .. "/" .. id, resource.query, settings)
end

---@param position paytx.stripe.Position?
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
local function list_request(position, filter, settings)
  local query = api.expanding_charge("data.") --[[@as table]]
  query.customer = filter.customer_id
  -- The server selects on when a charge was made, and a hold may be captured weeks later.
  local margin = filter.by == "paid" and settings.date_margin or 0
  query["created[gte]"] = filter.from and math.max(0, filter.from - margin)
  query["created[lte]"] = filter.to and math.max(0, filter.to)
  return pages.request(api.RESOURCES.ch.path, query, position, settings)
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  local document = reply.document
  if reply.status < 300 and document ~= nil and not access.dig(document, "error") then
    return nil
  end
  return require("paytx.providers.stripe.failure").of(reply)
end

---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local object = object_of(document)
  if not (MAPPINGS[object] and access.text(document, "id")) then
    -- The reply is not quoted, as it may hold private fields.
    return nil, { kind = "bad_reply", cause = "the reply holds no transaction", detail = object or "" }
  end
  api.drop_private(document)
  return document
end

---@param row table
---@param read paytx.Reader
---@return table fields
local function normalize(row, read)
  local object = object_of(row)
  local fields = MAPPINGS[object] and MAPPINGS[object](read) or { id = read:id("id") }
  fields.provider_kind = object
  return fields
end

---@param txn paytx.Transaction
---@return string[]
local function links(txn)
  local names = { txn.payment.processor_id }
  names[#names + 1] = txn.extra.payment_intent_id
  names[#names + 1] = txn.invoice_id
  for _, payment in ipairs(txn.extra.payments or {}) do
    names[#names + 1] = payment.charge_id
    names[#names + 1] = payment.payment_intent_id
  end
  local others, seen = {}, { [txn.id] = true, [txn.parent_id or txn.id] = true }
  for _, name in ipairs(names) do
    if not seen[name] then
      others[#others + 1], seen[name] = name, true
    end
  end
  return others
end

---@param text string
---@return string? context
---@return string? expected
local function parse_context(text)
  if (text .. "/"):gsub("[A-Za-z0-9_]+/", "") == "" then
    return text
  end
  return nil, "an account's id, or a path such as acct_platform/acct_connected"
end

---@class paytx.providers.stripe: paytx.Definition
local stripe = {
  title = "Stripe",
  processor = "stripe",
  base_url = "https://api.stripe.com",
  credentials_help = "create a restricted key in Stripe's dashboard, under Developers > API keys",
  settings = {
    account = {
      help = "a connected account to read, with its platform's key",
      credential = true,
      parse = parameters.matching("^acct_[A-Za-z0-9_]+$", "a connected account's id, which starts with acct_"),
    },
    context = {
      help = "the account to read, with its organization's key",
      credential = true,
      parse = parse_context,
    },
    api_version = parameters.api_version("Stripe-Version", api.VERSION),
    date_margin = parameters.date_margin(31),
  },
  auth = {},
  -- An account has 100 a second, but only 25 for one endpoint, and a batch asks one endpoint.
  rate_limit = { requests = 25, seconds = 1 },
  id_rule = {
    pattern = ID_PATTERNS,
    description = "letters, digits and _, starts with ch_, py_, pi_, cs_, in_, re_, pyr_, dp_, du_ or pdp_, "
      .. "and is no secret",
    mistake = function(id)
      return id:find("^sub_") and "that is a subscription's id; give an invoice's, or ask about its customer's access"
    end,
  },
  id_shape = ID_SHAPES,
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  list = {
    request = list_request,
    page = pages.page,
    smaller = pages.smaller,
    refunds = true, -- A lost dispute leaves its charge looking paid.
  },
  ledger = {
    request = function(...)
      return require("paytx.providers.stripe.ledger").request(...)
    end,
    page = pages.page,
    smaller = pages.smaller,
    normalize = function(_, read)
      return require("paytx.providers.stripe.ledger").fields(read)
    end,
    payout = {
      request = function(id, settings)
        return api.request("/v1/payouts/" .. id, {}, settings)
      end,
      normalize = function(_, read)
        return require("paytx.providers.stripe.ledger").payout_fields(read)
      end,
    },
    is_test = function(settings)
      return require("paytx.providers.stripe.ledger").is_test(settings)
    end,
  },
  refunds = function(...)
    return require("paytx.providers.stripe.refunds").follow(...)
  end,
  items = function(...)
    return require("paytx.providers.stripe.lines").fetch(...)
  end,
  links = links,
  holdings = function(...)
    return require("paytx.providers.stripe.holdings").find(...)
  end,
  webhook = {
    signature = replies.signature({ header = "stripe-signature", time = "t", hmac = "v1", joint = "." }),
    read = function(...)
      return require("paytx.providers.stripe.webhook").read(...)
    end,
  },
  documented_fields = api.documented_fields,
}

return stripe
