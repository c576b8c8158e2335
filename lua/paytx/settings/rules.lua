-- Which settings a provider takes, and what each may hold.
local check = require("paytx.check")
local json = require("paytx.json")
local stores = require("paytx.stores")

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
  return value == nil and text or value
end

---@param text string
---@return any
local function as_rate(text)
  local requests, seconds = text:match("^([^/]+)/([^/]+)$")
  return requests and { requests = as_literal(requests), seconds = as_literal(seconds) } or as_literal(text)
end

---@type paytx.Check
local function is_backoff(value)
  return value == 0 and 0 or check.positive(value), "a number of seconds, 0 or more"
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
}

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
      -- An id such as a site's is often written as a number.
      local whole = not is_credential and check.integer_from(0)(value)
      local text, expected = check.text(whole and ("%d"):format(whole) or value)
      if text and rule.parse then
        return rule.parse(text)
      end
      return text, expected
    end,
  }
end

---@param definition paytx.Definition
---@return table<string, paytx.Rule>
local function rules_of(definition)
  local base_url = { help = "the API's address", required = not definition.base_url, default = definition.base_url }
  local rules, auth = { base_url = text_rule(base_url) }, definition.auth
  for name, rule in pairs(COMMON) do
    rules[name] = setmetatable({ common = true }, { __index = rule })
  end
  if auth then
    rules.token = text_rule({ help = "an access token", secret = true, required = not auth.grant }, "token")
  end
  if auth and auth.grant then
    rules.client_id = text_rule({ help = "the OAuth client's id", credential = true }, "oauth")
    rules.client_secret = text_rule({ help = "the OAuth client's secret", secret = true }, "oauth")
  end
  if auth and auth.grant == "refresh_token" then
    rules.refresh_token = text_rule({ help = "an OAuth refresh token", secret = true }, "oauth")
    rules.on_token = { check = check.callback, common = true }
  end
  for name, rule in pairs(definition.settings or {}) do
    if rules[name] then
      error(("paytx.register: the setting %s is paytx's own; choose another name"):format(name), 0)
    end
    rules[name] = text_rule(rule)
  end
  return rules
end

local cache = setmetatable({}, { __mode = "k" })

---@param definition paytx.Definition
---@return table<string, paytx.Rule> rules
---@return string[] names sorted
return function(definition)
  if not cache[definition] then
    local rules = rules_of(definition)
    cache[definition] = { rules = rules, names = check.sorted_keys(rules) }
  end
  return cache[definition].rules, cache[definition].names
end
