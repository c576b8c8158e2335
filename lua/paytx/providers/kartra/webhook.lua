-- Finds the transaction that a Kartra delivery is about. An IPN is a form, and the outbound API sends JSON.
local access = require("paytx.json.access")
local form = require("paytx.providers.kartra.form")
local json = require("paytx.json")

---@class paytx.providers.kartra.webhook
local webhook = {}

local PAYMENT_ACTIONS = { buy_product = true, refund_product = true }
local PLACEHOLDERS = { ["0"] = true, ["N/A"] = true }

---@param body string
---@return boolean
local function is_json(body)
  return body:find("^[ \t\r\n]*[{[]") ~= nil
end

---@param details any
---@param key string
---@return string? id
local function link(details, key)
  local id = access.text(details, key)
  if PLACEHOLDERS[id] then
    return nil
  end
  return id
end

---@param details any the fields of a transaction
---@return paytx.Notice?
---@return "payload"? refusal
local function notice_of(details)
  local id = link(details, "transaction_id")
  if not id then
    return nil, "payload"
  end
  return { ids = { id }, links = { link(details, "transaction_parent_id") } }
end

---@param body string
---@return string? secret an IPN's; the outbound API carries none
function webhook.secret(body)
  if is_json(body) then
    return nil
  end
  return form.decode(body).secret_key
end

---@param body string
---@return paytx.Notice?
---@return "payload"? refusal
function webhook.read(body)
  if not is_json(body) then
    return notice_of(form.decode(body))
  end
  local delivery = json.decode(body)
  local action, details = access.text(delivery, "action"), access.dig(delivery, "action_details", "transaction_details")
  if type(details) == "string" then
    details = json.decode(details) or details -- The API may send these details as JSON in a string.
  end
  if details or PAYMENT_ACTIONS[action] then
    return notice_of(details)
  elseif not action then
    return nil, "payload"
  end
  return { ids = {} }
end

return webhook
