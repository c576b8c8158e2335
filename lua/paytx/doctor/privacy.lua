-- Decides which words from outside a diagnosis may repeat. Whatever is in doubt is withheld.
local ascii = require("paytx.text.ascii")

---@class paytx.doctor.Privacy
---@field private secrets paytx.Secrets
---@field private values table<string, true> known private values, squeezed
---@field private names table<string, true> the words of customers' names
local Privacy = {}
Privacy.__index = Privacy

local LONGEST_IDENTIFIER, LONGEST_WORD, LONGEST_SENTENCE = 48, 16, 200

-- A value shorter than this would be found inside harmless words by chance.
local SHORTEST_VALUE = 4

local PRIVATE_FIELDS = { "id", "customer", "billing_address", "shipping_address", "items" }

-- A provider's sentence and a server's may share these words, and neither has copied the other.
local COMMON_WORDS = {}
for word in
  ([[a access account active add address allow allowed an and api app are at authorized be blocked by cannot check
  client command could credentials do does error for from has have id in integration invalid ip is it its key
  limit list location may missing no not of on or out password permission rate request s scope server set site
  sites that the this timed to token use valid version was with wrong]]):gmatch("[a-z]+")
do
  COMMON_WORDS[word] = true
end

---@param text string
---@return string squeezed its letters and digits, in lower case
local function squeeze(text)
  return (ascii.lower(text):gsub("[^a-z0-9]", ""))
end

---@param text string
---@return fun(): string words in lower case; each hump of camelCase is one
local function words_of(text)
  return ascii.lower((text:gsub("([a-z])([A-Z])", "%1 %2"))):gmatch("[a-z]+")
end

---@param value any
---@param visit fun(text: string)
local function each_text(value, visit)
  if type(value) == "string" then
    visit(value)
  elseif type(value) == "table" then
    for _, member in pairs(value) do
      each_text(member, visit)
    end
  end
end

---@param account paytx.Account
---@return paytx.doctor.Privacy
function Privacy.new(account)
  local self = setmetatable({ secrets = account.secrets, values = {}, names = {} }, Privacy)
  for _, value in pairs(account.settings) do
    if type(value) == "string" then
      self:hide(value)
    end
  end
  self:hide(account.settings.base_url:match("^[^/]*//([^/:]*)"))
  return self
end

---@param value any text, or a table with text at any depth
function Privacy:hide(value)
  each_text(value, function(text)
    local squeezed = squeeze(text)
    if #squeezed >= SHORTEST_VALUE then
      self.values[squeezed] = true
    end
  end)
end

---@param txn paytx.Transaction
function Privacy:learn(txn)
  for _, field in ipairs(PRIVATE_FIELDS) do
    self:hide(txn[field])
  end
  local customer = txn.customer
  self:hide(customer.email and customer.email:match("^[^@]*"))
  each_text({ customer.name, customer.first_name, customer.last_name }, function(name)
    for word in words_of(name) do
      self.names[word] = #word > 2 or nil
    end
  end)
end

---@private
---@param text string
---@return boolean
function Privacy:is_known_private(text)
  for word in words_of(text) do
    if self.names[word] and not COMMON_WORDS[word] then
      return true
    end
  end
  local squeezed = squeeze(text)
  for value in pairs(self.values) do
    if squeezed:find(value, 1, true) then
      return true
    end
  end
  return self.secrets:scrub(text) ~= text
end

---Whether it is spelled as programmers spell names: `on_hold`, `on-hold`, `ON_HOLD`, `onHold` or `line2`. An id, an
---email address, a host, an amount and a capitalized name are not.
---@param text string
---@return boolean
local function looks_like_identifier(text)
  local stem = text:match("^_?([A-Za-z][A-Za-z_-]*)%d?$")
  if not stem or #text > LONGEST_IDENTIFIER then
    return false
  end
  for word in words_of(stem) do
    if #word > LONGEST_WORD then
      return false
    end
  end
  if stem:find("^[A-Z_]+$") then
    return true
  end
  local without_humps = stem:gsub("([a-z])[A-Z]([a-z])", "%1%2")
  return not without_humps:find("[A-Z]")
end

---@param text any a status, a kind, a key or a code
---@return string? text nil unless it is safe to show
function Privacy:identifier(text)
  if type(text) ~= "string" or not looks_like_identifier(text) then
    return nil
  elseif self:is_known_private(text) then
    return nil
  end
  return text
end

---A provider's definition should word a problem itself, but it may have copied from the reply.
---@param text any its `cause` or `advice`
---@param reply paytx.Reply
---@return string? text nil unless it is safe to show
function Privacy:sentence(text, reply)
  if type(text) ~= "string" or #text > LONGEST_SENTENCE then
    return nil
  elseif text:find("[^A-Za-z ,;'_/.>-]") or self:is_known_private(text) then
    return nil
  end
  -- Only the server can name a missing permission, such as `invoice_read`, and that name is nobody's data.
  local own = {}
  for word in words_of((text:gsub("%f[%w_][a-z_]+_read%f[^%w_]", ""))) do
    own[word] = not COMMON_WORDS[word]
  end
  local is_copied = false
  each_text({ reply.document or reply.body, reply.headers }, function(said)
    for word in words_of(said) do
      is_copied = is_copied or own[word]
    end
  end)
  if is_copied then
    return nil
  end
  return text
end

return Privacy
