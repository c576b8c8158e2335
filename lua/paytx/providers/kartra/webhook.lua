-- Finds the transaction that a Kartra delivery is about. An IPN is a form, and the outbound API sends JSON.
local access = require("paytx.json.access")
local json = require("paytx.json")

---@class paytx.providers.kartra.webhook
local webhook = {}

local PAYMENT_ACTIONS = { buy_product = true, refund_product = true }
local PLACEHOLDERS = { ["0"] = true, ["N/A"] = true }

-- No secret, id or address is longer, even with every byte escaped.
local LONGEST_FIELD = 4096

---@param body string
---@return boolean
local function is_json(body)
  return body:sub(1, LONGEST_FIELD):find("^[ \t\r\n]*[{[]") ~= nil
end

---@param hex string
---@return string byte
local function byte_of(hex)
  return string.char(tonumber(hex, 16))
end

---One field of a form, found by plain search: a stranger chooses the body, and to decode it all would hold the host.
---@param body string
---@param name string
---@return string? value in which a percent sign without two hex digits stands for itself
local function form_field(body, name)
  local _, last = ("&" .. body):find("&" .. name .. "=", 1, true)
  if not last then
    return nil
  end
  local value = body:sub(last, last + LONGEST_FIELD - 1):match("^[^&]*")
  return (value:gsub("%+", " "):gsub("%%(%x%x)", byte_of))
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
  return form_field(body, "secret_key")
end

---@param body string
---@return paytx.Notice?
---@return "payload"? refusal
function webhook.read(body)
  if not is_json(body) then
    return notice_of({
      transaction_id = form_field(body, "transaction_id"),
      transaction_parent_id = form_field(body, "transaction_parent_id"),
    })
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
