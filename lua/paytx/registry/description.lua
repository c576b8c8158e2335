-- What `paytx.describe` tells of a provider.
local rules = require("paytx.settings.rules")
local settings = require("paytx.settings")

---@class paytx.registry.description
local description = {}

---@class paytx.SettingDescription
---@field name string
---@field variable string
---@field help? string
---@field required boolean
---@field secret boolean

---@class paytx.Description
---@field name string
---@field title string
---@field is_built_in boolean
---@field processor? string
---@field base_url? string
---@field credentials_help? string
---@field id_shape? string the first of `id_shapes`
---@field id_shapes string[]
---@field list_caveat? string
---@field list_blind_to string[]
---@field unfinished_statuses string[]
---@field ledger_caveat? string
---@field ledger_blind_to string[]
---@field rate_limit? paytx.RateLimit
---@field settings paytx.SettingDescription[]
---@field documented_fields? string[]
---@field can { list: boolean, refunds: boolean, items: boolean, webhook: boolean, holdings: boolean, ledger: boolean }

---@param provider string
---@param definition paytx.Definition
---@return paytx.SettingDescription[]
local function own_settings(provider, definition)
  local known, names = rules.of(definition)
  local own = {}
  for _, name in ipairs(names) do
    local rule = known[name]
    if not rule.common and (name ~= "base_url" or rule.required) then
      own[#own + 1] = {
        name = name,
        variable = settings.variable(provider, name),
        help = rule.help,
        required = rule.required == true,
        secret = rule.secret == true,
      }
    end
  end
  return own
end

---@param value string|string[]|nil
---@return string[] copy
local function as_list(value)
  local list = {}
  for index, member in ipairs(type(value) == "table" and value or { value }) do
    list[index] = member
  end
  return list
end

---@param provider string
---@param definition paytx.Definition
---@return paytx.Description
function description.of(provider, definition)
  local limit, shapes = definition.rate_limit or nil, as_list(definition.id_shape)
  local list, ledger = definition.list or {}, definition.ledger or {}
  return {
    name = provider,
    title = definition.title,
    is_built_in = definition.is_built_in == true,
    processor = definition.processor,
    base_url = definition.base_url,
    credentials_help = definition.credentials_help,
    id_shape = shapes[1],
    id_shapes = shapes,
    list_caveat = list.caveat,
    list_blind_to = as_list(list.blind_to),
    unfinished_statuses = as_list(list.unfinished),
    ledger_caveat = ledger.caveat,
    ledger_blind_to = as_list(ledger.blind_to),
    rate_limit = limit and { requests = limit.requests, seconds = limit.seconds },
    settings = own_settings(provider, definition),
    documented_fields = definition.documented_fields and as_list(definition.documented_fields()),
    can = {
      list = definition.list ~= nil,
      refunds = definition.refunds ~= nil,
      items = definition.items ~= nil,
      webhook = definition.webhook ~= nil,
      holdings = definition.holdings ~= nil,
      ledger = definition.ledger ~= nil,
    },
  }
end

return description
