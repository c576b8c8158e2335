-- Jani's billing API. No host is known to be the vendor's, so there is no default `base_url`.
local access = require("paytx.json.access")
local api = require("paytx.providers.jani.api")
local json = require("paytx.json")
local normalize = require("paytx.providers.jani.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

local GET_PATH = "/transactions/{id}"

---@param id string
---@param settings table
---@param options { include: string[]? }
---@return paytx.Request
local function request(id, settings, options)
  return {
    path = (settings.get_path or GET_PATH):gsub("{id}", { ["{id}"] = id }),
    query = { include = parameters.include(options.include, api.INCLUDE) },
  }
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

---@class paytx.providers.jani: paytx.Definition
local jani = {
  title = "Jani",
  credentials_help = "whoever runs your Jani server has its address and issues its API keys",
  settings = { get_path = { help = "the path of one transaction", default = GET_PATH, parse = parse_path } },
  auth = {},
  options = { include = true },
  id_shape = "^txn_",
  request = request,
  failure = api.failure,
  extract = extract,
  normalize = normalize.transaction,
  refunds = refunds,
  list = {
    request = function(after, filter)
      return require("paytx.providers.jani.list").request(after, filter)
    end,
    page = function(document)
      return require("paytx.providers.jani.list").page(document)
    end,
  },
  documented_fields = function()
    return require("paytx.providers.jani.fields").DOCUMENTED
  end,
}

return jani
