-- The settings that several built-in providers have.

---@class paytx.providers.setting_rules
local setting_rules = {}

---@param header string the one that carries it
---@param default string
---@return paytx.SettingRule
function setting_rules.api_version(header, default)
  local function parse(text)
    if text:find("^[A-Za-z0-9._-]+$") then
      return text
    end
    return nil, "a version such as " .. default
  end
  return { help = ("the %s header"):format(header), default = default, parse = parse }
end

---@param text string
---@return integer? seconds
---@return string? expected
local function parse_margin(text)
  if #text <= 12 and text:find("^%d+$") then
    return math.floor(assert(tonumber(text)))
  end
  return nil, "a whole number of seconds, 0 or more"
end

---@param days integer the default
---@return paytx.SettingRule
function setting_rules.date_margin(days)
  return {
    help = "how many seconds apart a payment may be made and charged",
    default = ("%d"):format(days * 86400),
    parse = parse_margin,
  }
end

return setting_rules
