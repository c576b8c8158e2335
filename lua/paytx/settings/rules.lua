-- Which settings a provider takes, and what each may hold.
local check = require("paytx.check")
local json = require("paytx.json")
local quote = require("paytx.text.quote")
local stores = require("paytx.stores")

---@class paytx.settings.rules
local rules = {}

---@class paytx.Rule: paytx.SettingRule
---@field check paytx.Check
---@field from_text? fun(text: string): any reads an environment variable; without it, the setting has none
---@field family? "token"|"oauth" the kinds of credential that stand in for each other
---@field common? boolean

---@param text string
---@return string
local function as_is(text)
  return text
end

---JSON's numbers and booleans, which read the same in every locale.
---@param text string
---@return any
local function as_literal(text)
  local value = json.decode(text)
  if value == nil then
    return text
  end
  return value
end

---@param text string
---@return any
local function as_rate(text)
  local requests, seconds = text:match("^([^/]+)/([^/]+)$")
  if requests then
    return { requests = as_literal(requests), seconds = as_literal(seconds) }
  end
  return as_literal(text)
end

---@type paytx.Check
local function is_backoff(value)
  if value == 0 then
    return 0
  end
  return check.positive(value), "a number of seconds, 0 or more"
end

---@type paytx.Check
local function is_proxy(value)
  if value == "" or value == false then
    return ""
  end
  return check.text(value)
end

---@type paytx.Check
local function is_store(value)
  for _, method in ipairs(stores.METHODS) do
    if type(value) ~= "table" or type(value[method]) ~= "function" then
      return nil, ("a store, such as paytx.stores.file.new() gives, with the method %s"):format(method)
    end
  end
  return value
end

local COMMON = {
  allow_http = { check = check.boolean, from_text = as_literal },
  timeout = { check = check.positive, from_text = as_literal, default = 30 },
  attempt_timeout = { check = check.positive, from_text = as_literal, default = 15 },
  retries = { check = check.integer_from(0), from_text = as_literal, default = 3 },
  backoff = { check = is_backoff, from_text = as_literal, default = 0.25 },
  rate_limit = { check = check.rate_limit, from_text = as_rate },
  max_body = { check = check.integer_from(1), from_text = as_literal, default = 16 * 1024 * 1024 },
  ca_file = { check = check.text, from_text = as_is },
  proxy = { check = is_proxy, from_text = as_is },
  http2 = { check = check.boolean, from_text = as_literal, default = true },
  store = { check = is_store },
  on_event = { check = check.callback },
  on_verdict = { check = check.callback },
  webhook_secret = { check = check.text, from_text = as_is, secret = true },
  webhook_tolerance = { check = check.positive, from_text = as_literal, default = 300 },
}

-- A provider could take these names before paytx did, so it still may.
local LATER_NAMES = { on_verdict = true, webhook_secret = true, webhook_tolerance = true }

---@param rule paytx.SettingRule
---@param family? "token"|"oauth"
---@return paytx.Rule
local function text_rule(rule, family)
  local is_credential = rule.credential or rule.secret
  return {
    help = rule.help,
    required = rule.required,
    credential = is_credential,
    secret = rule.secret,
    default = rule.default,
    family = family,
    from_text = as_is,
    check = function(value)
      -- An id such as a site's is often written as a number, and `parse` knows best which numbers will do.
      if type(value) == "number" and not is_credential and (rule.parse or check.integer_from(0)(value)) then
        value = quote.value(value)
      end
      local text, expected = check.text(value)
      if text and rule.parse then
        return rule.parse(text)
      end
      return text, expected
    end,
  }
end

---@param all table<string, paytx.Rule>
---@param auth paytx.Auth
local function add_credentials(all, auth)
  all.token = text_rule({ help = "an access token", secret = true, required = not auth.grant }, "token")
  if auth.grant then
    all.client_id = text_rule({ help = "the OAuth client's id", credential = true }, "oauth")
    all.client_secret = text_rule({ help = "the OAuth client's secret", secret = true }, "oauth")
  end
  if auth.grant == "refresh_token" then
    all.refresh_token = text_rule({ help = "an OAuth refresh token", secret = true }, "oauth")
    all.on_token = { help = "a function that saves new tokens", check = check.callback, common = true }
  end
  if auth.token_url then
    all.token_url = text_rule({ help = "where tokens are issued", default = auth.token_url })
  end
end

---@param definition paytx.Definition
---@return table<string, paytx.Rule>
local function collect(definition)
  local all = { base_url = text_rule({ help = "the API's address", required = not definition.base_url }) }
  for name, rule in pairs(COMMON) do
    all[name] = setmetatable({ common = true }, { __index = rule })
  end
  if definition.auth then
    add_credentials(all, definition.auth)
  end
  for name, rule in pairs(definition.settings or {}) do
    if all[name] and not LATER_NAMES[name] then
      check.refuse("paytx.register", ("the setting %s is paytx's own; choose another name"):format(name))
    end
    all[name] = text_rule(rule)
  end
  return all
end

local cache = setmetatable({}, { __mode = "k" })

---@param definition paytx.Definition
---@return table<string, paytx.Rule> rules
---@return string[] names sorted
function rules.of(definition)
  if not cache[definition] then
    local all = collect(definition)
    cache[definition] = { rules = all, names = check.sorted_keys(all) }
  end
  return cache[definition].rules, cache[definition].names
end

return rules
