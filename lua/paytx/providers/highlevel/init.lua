-- HighLevel's Payments API. What a successful look-up does not need is loaded when it is first used.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local normalize = require("paytx.providers.highlevel.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

---@param id string
---@param settings table
---@return paytx.Request
local function request(id, settings)
  return api.request(api.TRANSACTIONS .. "/" .. id, settings)
end

---@param reply paytx.Reply
---@param settings table
---@return paytx.Problem?
local function failure(reply, settings)
  if reply.status < 400 then
    return nil
  end
  return require("paytx.providers.highlevel.failure").of(reply, settings)
end

---The page documents an object, and live servers send an array of one.
---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  if access.is_list(document) then
    if #document == 0 then
      return nil, { kind = "not_found" }
    elseif #document == 1 and access.is_object(document[1]) then
      return document[1]
    end
  elseif access.is_object(document) then
    return document
  end
  return replies.no_transaction()
end

---An app that an agency installed gets the agency's token, which reads no payments until it is traded.
---@type paytx.Agency
local agency = {
  owner = function(document)
    if access.text(document, "userType") == "Company" then
      return access.text(document, "companyId")
    end
    return nil
  end,
  trade = function(owner, ask, settings)
    local form = { companyId = owner, locationId = settings.location_id }
    return ask:send({ path = api.LOCATION_TOKEN, form = form, headers = api.headers(settings) })
  end,
}

---The snapshots and `meta` are listed without their members, which are a processor's or the merchant's own.
---@return string[]
local function documented_fields()
  return require("paytx.providers.paths").of({
    "_id altId altType contactId mergedFromContactId currency amount amountRefunded status liveMode",
    "entityType entityId subscriptionId chargeId chargeSnapshot ipAddress createdAt updatedAt createdBy",
    -- Only a look-up has these.
    "contactSnapshot invoiceId meta markAsTest isParent receiptId qboSynced qboResponse traceId",
    entitySource = { "type subType id name meta" },
    paymentProvider = { "type connectedAccount" },
    -- Only a list row has these.
    "contactName contactEmail paymentProviderType paymentProviderConnectedAccount paymentMethod fulfilledAt",
    "entitySourceType entitySourceSubType entitySourceId entitySourceName entitySourceMeta",
  })
end

---@class paytx.providers.highlevel: paytx.Definition
local highlevel = {
  title = "HighLevel",
  base_url = "https://services.leadconnectorhq.com",
  credentials_help = "create a token in your HighLevel sub-account, under Settings > Private Integrations",
  settings = {
    location_id = { help = "the sub-account's id", required = true, credential = true },
    api_version = parameters.api_version("Version", api.VERSION),
    date_margin = parameters.date_margin(90),
  },
  auth = { grant = "refresh_token", token_path = "/oauth/token", agency = agency },
  rate_limit = api.BURST,
  id_shape = "^" .. ("%x"):rep(24) .. "$",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize.transaction,
  budget = api.budget,
  list = {
    request = api.list_request,
    page = api.list_page,
    seek = api.seek,
    caveat = "a payment that was marked as a test counts as live here",
    blind_to = { "disputes" }, -- They are nowhere in the API.
  },
  items = function(...)
    return require("paytx.providers.highlevel.items").fetch(...)
  end,
  holdings = function(...)
    return require("paytx.providers.highlevel.holdings").find(...)
  end,
  webhook = {
    read = function(...)
      return require("paytx.providers.highlevel.webhook").read(...)
    end,
  },
  documented_fields = documented_fields,
}

return highlevel
