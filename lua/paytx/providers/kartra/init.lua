-- Kartra's API. What a look-up does not need is loaded when it is first used.
local access = require("paytx.json.access")
local api = require("paytx.providers.kartra.api")
local currencies = require("paytx.money.currencies")
local normalize = require("paytx.providers.kartra.normalize")
local replies = require("paytx.providers.replies")
local time = require("paytx.time")

---@param id string
---@param settings table
---@return paytx.Request
local function request(id, settings)
  return api.request(api.GET, settings, { ["actions[0][transaction_id]"] = id })
end

---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local row = api.result(document, api.GET, "transaction_details")
  if access.is_object(row) then
    return row
  end
  return replies.no_transaction()
end

---@param text string
---@return string? code
---@return string? expected
local function parse_currency(text)
  local code = currencies.code(text)
  if code then
    return code
  end
  return nil, "a currency code such as USD"
end

---@param text string
---@return string? name
---@return string? expected
local function parse_timezone(text)
  if time.zone(text) then
    return text
  end
  return nil, "a zone of the system's such as America/New_York, UTC, or an offset such as -05:00"
end

---These are for a transaction of any type. A list row has four of them.
---@return string[]
local function documented_fields()
  return require("paytx.providers.paths").of({
    "transaction_id transaction_type transaction_date transaction_parent_id original_id transaction_quantity",
    "transaction_full_amount transaction_base_amount transaction_tax transaction_shipping transaction_discount",
    "transaction_affiliate transaction_jv vendor_tracking_id_1 vendor_tracking_id_2 vendor_tracking_link",
    "transaction_subscription_id transaction_internal_subscription_id transaction_subscription_pay_number",
    "trial trial_period trial_amount rebill_circle installments frequency payments_left failed_reattempt_number",
    "product_id product_name product_price_point payment_processor_type transaction_last_4_card_digits",
    "lead_id lead_username lead_first_name lead_last_name lead_email lead_ip lead_phone_country_code",
    "lead_phone_number lead_address lead_city lead_state lead_zip lead_country lead_country_code_2 lead_country_code_3",
    "shipping_first_name shipping_last_name",
    "shipping_address shipping_city shipping_state shipping_zip shipping_country",
  })
end

---@class paytx.providers.kartra: paytx.Definition
local kartra = {
  title = "Kartra",
  base_url = "https://app.kartra.com",
  credentials_help = "Kartra issues them under Settings > Integrations: the key and password in My API, "
    .. "the app id in My Apps",
  settings = {
    app_id = { help = "the app's id", required = true, credential = true },
    api_key = { help = "the account's API key", required = true, credential = true, secret = true },
    api_password = { help = "the account's API password", required = true, credential = true, secret = true },
    currency = { help = "the currency that the account sells in", parse = parse_currency },
    timezone = { help = "the time zone of its dates", default = "America/New_York", parse = parse_timezone },
  },
  rate_limit = { requests = 20, seconds = 1 },
  limit_per = { "app_id" },
  id_rule = { pattern = "^%d+$", description = "digits" },
  id_shape = "^%d" .. ("%d?"):rep(8) .. "$",
  request = request,
  failure = api.failure,
  extract = extract,
  normalize = normalize.transaction,
  list = {
    request = api.list_request,
    page = api.list_page,
    needs_details = function()
      return true -- A row holds no amount and no date.
    end,
    final_match = { email = true }, -- A row has the address of the time, and the lead may have changed it since.
    blind_to = { "tests" }, -- No documented field marks one.
  },
  refunds = function(txn, ask)
    return require("paytx.providers.kartra.refunds").follow(txn, ask)
  end,
  holdings = function(...)
    return require("paytx.providers.kartra.holdings").find(...)
  end,
  webhook = {
    secret = function(body)
      return require("paytx.providers.kartra.webhook").secret(body)
    end,
    read = function(body)
      return require("paytx.providers.kartra.webhook").read(body)
    end,
  },
  documented_fields = documented_fields,
}

return kartra
