-- Kartra's API: one form POST for every command, with errors under HTTP 200 and JSON labelled as HTML.
local ascii = require("paytx.text.ascii")
local customers = require("paytx.sandbox.shop.customers")
local encoder = require("paytx.json.encoder")
local http = require("paytx.sandbox.http")
local replies = require("paytx.sandbox.replies")
local window = require("paytx.sandbox.window")
local wire = require("paytx.sandbox.vendors.kartra.wire")

---@class paytx.sandbox.kartra.api
local api = {}

local CONTENT_TYPE = "text/html; charset=UTF-8"

local CREDENTIALS = {
  { name = "app_id", missing = "238", wrong = "239" },
  { name = "api_key", missing = "202", wrong = "203" },
  { name = "api_password", missing = "233", wrong = "233" },
}

---@param code string
---@param message string
---@param status? integer
---@return paytx.sandbox.Reply
local function failure(code, message, status)
  return replies.json(status or 200, { status = "Error", message = message, type = code }, CONTENT_TYPE)
end

---@param result table by command
---@return table
local function envelope(result)
  return { status = "Success", actions = { result } }
end

---@param shop paytx.sandbox.Shop
---@param form table<string, string>
---@return paytx.sandbox.Reply
local function get_transaction(shop, form)
  local sale = shop.ledger:find(form["actions[0][transaction_id]"] or "") --[[@as paytx.sandbox.KartraSale?]]
  if not sale then
    return failure("247", "Transaction doesn't exist")
  end
  local details = wire.details(sale, shop.departures)
  local row = sale.shape == "encoded" and encoder.encode(details) or details
  local result = { get_transaction_details = { transaction_details = row } }
  return replies.json(200, sale.shape == "inner" and result or envelope(result), CONTENT_TYPE)
end

---A lead is found by its present address only.
---@param form table<string, string>
---@return paytx.sandbox.Customer?
local function find_lead(form)
  local id, email = form["lead[id]"], ascii.lower(form["lead[email]"] or "")
  for _, lead in pairs(customers) do
    if id == wire.lead_id(lead) or (not id and email == lead.email) then
      return lead
    end
  end
  return nil
end

---@param shop paytx.sandbox.Shop
---@param form table<string, string>
---@return paytx.sandbox.Reply
local function list_transactions(shop, form)
  local lead = find_lead(form)
  if shop.departures.missing_scope then
    return failure("262", "This app may not use that command")
  elseif not lead then
    return failure("243", "No lead found")
  end
  local selection = {
    where = function(sale)
      return sale.customer == lead
    end,
  }
  local rows = shop.ledger:page(selection, 0, math.huge, wire.summary)
  local result = { retrieve_transactions_from_lead = { transaction_list = replies.ROWS } }
  return replies.page(envelope(result), rows, CONTENT_TYPE)
end

local COMMANDS = { get_transaction_details = get_transaction, retrieve_transactions_from_lead = list_transactions }

---@param shop paytx.sandbox.Shop
---@param form table<string, string>
---@return paytx.sandbox.Reply? refusal nil when the credentials are those of one account
local function check_credentials(shop, form)
  local account = shop.accounts.usual
  if form.api_key == shop.accounts.second.api_key then
    account = shop.accounts.second
  end
  for _, rule in ipairs(CREDENTIALS) do
    if (form[rule.name] or "") == "" then
      return failure(rule.missing, ("The %s is missing"):format(rule.name))
    elseif form[rule.name] ~= account[rule.name] then
      return failure(rule.wrong, ("The %s is not valid"):format(rule.name))
    end
  end
  return nil
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Api
function api.open(shop)
  -- The limit is for the app, so every key that is used with it shares it.
  local opened, calls = {}, window.new(20, 1)

  function opened.too_many()
    return failure("429", "Too many requests", 429)
  end

  function opened.expire()
    return failure("203", "The api_key is not valid")
  end

  function opened.serve(request, now)
    if request.path ~= "/api" then
      return replies.html(404, "Page not found")
    elseif request.method ~= "POST" then
      return replies.html(405, "Method not allowed")
    end
    local form = http.form(request)
    local refusal, command = check_credentials(shop, form), COMMANDS[form["actions[0][cmd]"]]
    if refusal then
      return refusal
    elseif shop.limits and not calls:admit(now) then
      return opened.too_many()
    elseif not command then
      return failure("262", "This app may not use that command")
    end
    return command(shop, form)
  end

  return opened
end

return api
