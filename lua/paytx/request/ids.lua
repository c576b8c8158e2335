-- Which ids may be sent. A valid one is safe in a path.
local core = require("paytx.core")
local digits = require("paytx.text.digits")
local errors = require("paytx.errors")
local quote = require("paytx.text.quote")

---@class paytx.request.ids
local ids = {}

local LONGEST = 128
local WITH_SPACE = "^[ \t-\r]*([A-Za-z0-9_-]+)[ \t-\r]*$"

---@param value any
---@return string? id without the space around it; nil unless it is valid for some provider
function ids.text_of(value)
  local id
  if type(value) == "string" then
    id = core.is_slug(value) and value or value:match(WITH_SPACE)
  elseif type(value) == "number" and value >= 0 then
    id = digits.of(value)
  end
  if id and #id <= LONGEST then
    return id
  end
end

---@param id string
---@param patterns string|string[]
---@return boolean
local function matches(id, patterns)
  if type(patterns) == "string" then
    return id:find(patterns) ~= nil
  end
  for _, pattern in ipairs(patterns) do
    if id:find(pattern) then
      return true
    end
  end
  return false
end

---@param account paytx.Account
---@param given any an id that is not valid
---@return string? advice if the provider knows it for the id of something else
function ids.mistake(account, given)
  local id, rule = ids.text_of(given), account.definition.id_rule
  if id and rule and rule.mistake then
    return rule.mistake(id)
  end
end

---@param account paytx.Account
---@param given any
---@return string? id
---@return paytx.Error? err
function ids.check(account, given)
  local id, rule = ids.text_of(given), account.definition.id_rule
  if id and (not rule or matches(id, rule.pattern)) then
    return id
  end
  local description = rule and rule.description or "letters, digits, _ and -"
  local advice = ids.mistake(account, given) or ("an id is 1 to %d %s"):format(LONGEST, description)
  if not id and type(given) == "number" then
    advice = "as a number, an id is whole and below 2^53"
  end
  return nil, errors.new(account, { kind = "invalid_id", detail = quote.id(tostring(given)), advice = advice })
end

return ids
