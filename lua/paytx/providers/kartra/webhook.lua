-- Finds the transaction and the lead that a Kartra delivery is about.
-- An IPN is a form, and the outbound API sends JSON.
local access = require("paytx.json.access")
local json = require("paytx.json")
local replies = require("paytx.providers.replies")

---@class paytx.providers.kartra.webhook
local webhook = {}

local PAYMENT_ACTIONS = { buy_product = true, refund_product = true }
local IPN_FIELDS = { "transaction_id", "transaction_parent_id", "lead_id", "lead_email" }
local PLACEHOLDERS = { ["0"] = true, ["N/A"] = true }

-- No secret, id or address is longer, even with every byte escaped.
local LONGEST_FIELD = 4096

---@param body string
---@return boolean
local function is_json(body)
  return body:sub(1, LONGEST_FIELD):find("^[ \t\r\n]*[{[]") ~= nil
end

---One field of a form, found by plain search: a stranger chooses the body, and to decode it all would hold the host.
---@param body string
---@param name string
---@return string? value
local function form_field(body, name)
  local _, last = ("&" .. body):find("&" .. name .. "=", 1, true)
  if not last then
    return nil
  end
  local value = body:sub(last, last + LONGEST_FIELD - 1):match("^[^&]*")
  return replies.unescape((value:gsub("%+", " ")))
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
---@param lead any an outbound event's
---@return paytx.Notice notice with no ids if the details name no transaction
local function notice_of(details, lead)
  local customer = {
    id = link(lead, "id") or link(details, "lead_id"),
    email = link(lead, "email") or link(details, "lead_email"),
  }
  return {
    ids = { link(details, "transaction_id") },
    links = { link(details, "transaction_parent_id") },
    customers = { customer },
  }
end

---@param body string
---@return paytx.Notice
---@return boolean needs_id whether it must name a transaction, as every IPN does
local function from_ipn(body)
  local details = {}
  for _, name in ipairs(IPN_FIELDS) do
    details[name] = form_field(body, name)
  end
  return notice_of(details), true
end

---@param body string
---@return paytx.Notice
---@return boolean needs_id
local function from_outbound(body)
  local delivery = json.decode(body)
  local action, details = access.text(delivery, "action"), access.dig(delivery, "action_details", "transaction_details")
  if type(details) == "string" then
    details = json.decode(details) or details -- The API may send these details as JSON in a string.
  end
  return notice_of(details, access.dig(delivery, "lead")),
    details ~= nil or not action or PAYMENT_ACTIONS[action] == true
end

---@param body string
---@return string? secret an IPN's; the outbound API carries none
function webhook.secret(body)
  if is_json(body) then
    return nil
  end
  return form_field(body, "secret_key")
end

---@param body string
---@return paytx.Notice
---@return "payload"? refusal
function webhook.read(body)
  local read = is_json(body) and from_outbound or from_ipn
  local notice, needs_id = read(body)
  if needs_id and not notice.ids[1] then
    return notice, "payload"
  end
  return notice
end

return webhook
