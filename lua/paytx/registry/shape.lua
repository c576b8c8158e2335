-- Checks a provider's definition, field by field. types/provider.lua says what each field means.
local check = require("paytx.check")

---@class paytx.registry.shape
local shape = {}

local CALLER = "paytx.register"
local GRANTS = { client_credentials = true, refresh_token = true }
local STANDARD_OPTIONS = { include = true, fields = true }
local RESERVED_OPTIONS = { timeout = true, refunds = true, concurrency = true, on_result = true }

---@param what string
---@param rules table<string, paytx.Check>
---@param required string[]
---@return paytx.Check
local function shaped(what, rules, required)
  return function(value)
    local checked = check.fields(CALLER, what .. " field", value, rules)
    for _, name in ipairs(required) do
      check.value(CALLER, ("%s.%s"):format(what, name), checked[name], rules[name])
    end
    return checked
  end
end

local is_texts = check.list_of(check.text, "a list of strings")

---@param words table<string, true>
---@param expected string
---@return paytx.Check
local function is_some_of(words, expected)
  return check.list_of(function(word)
    return words[word] and word
  end, expected)
end

---@type paytx.Check
local function is_patterns(value)
  if type(value) == "table" and value[1] then
    return is_texts(value)
  end
  return check.text(value)
end

local is_setting = shaped("setting", {
  help = check.text,
  required = check.boolean,
  credential = check.boolean,
  secret = check.boolean,
  default = check.text,
  parse = check.callback,
}, {})

---@type paytx.Check
local function is_settings(value)
  local rules = {}
  for name, rule in pairs(check.value(CALLER, "settings", value, check.table)) do
    if type(name) ~= "string" or not name:find("^[a-z][a-z0-9_]*$") then
      return nil, "keyed by names in snake_case"
    end
    rules[name] = is_setting(rule)
  end
  return rules
end

---@type paytx.Check
local function is_options(value)
  local options = {}
  for name, rule in pairs(check.value(CALLER, "options", value, check.table)) do
    if RESERVED_OPTIONS[name] then
      return nil, ("free of %s, which is paytx's own"):format(name)
    elseif type(rule) ~= "function" and not (type(rule) == "boolean" and STANDARD_OPTIONS[name]) then
      return nil, "a table of checks by name; include and fields may be true instead"
    end
    options[name] = rule
  end
  return options
end

local has_auth_fields = shaped("auth", {
  grant = check.text,
  token_path = check.text,
  token_url = check.text,
  basic = check.boolean,
  scope = check.text,
  agency = shaped("agency", { owner = check.callback, trade = check.callback }, { "owner", "trade" }),
}, {})

---@type paytx.Check
local function is_auth(value)
  local auth = has_auth_fields(value)
  local has_one_address = (auth.token_path == nil) ~= (auth.token_url == nil)
  if not next(auth) or (GRANTS[auth.grant] and has_one_address) then
    return auth
  end
  return nil, 'empty, or have a token_path (or a token_url) and the grant "client_credentials" or "refresh_token"'
end

local FIELDS = {
  extends = check.text,
  title = check.text,
  processor = check.text,
  base_url = check.text,
  base_url_for = check.callback,
  credentials_help = check.text,
  settings = is_settings,
  auth = is_auth,
  rate_limit = check.rate_limit,
  limit_per = is_texts,
  options = is_options,
  id_rule = shaped(
    "id_rule",
    { pattern = is_patterns, description = check.text, mistake = check.callback },
    { "pattern", "description" }
  ),
  id_shape = is_patterns,
  request = check.callback,
  failure = check.callback,
  extract = check.callback,
  normalize = check.callback,
  budget = check.callback,
  refunds = check.callback,
  items = check.callback,
  links = check.callback,
  holdings = check.callback,
  documented_fields = check.callback,
  webhook = shaped(
    "webhook",
    { signature = check.callback, secret = check.callback, read = check.callback },
    { "read" }
  ),
  list = shaped("list", {
    request = check.callback,
    page = check.callback,
    seek = check.callback,
    smaller = check.callback,
    needs_details = check.callback,
    final_match = shaped("final_match", { email = check.boolean }, {}),
    refunds = check.boolean,
    caveat = check.text,
    blind_to = is_some_of({ disputes = true, tests = true }, 'a list of "disputes" and "tests"'),
    unfinished = is_texts,
  }, { "request", "page" }),
  ledger = shaped("ledger", {
    request = check.callback,
    page = check.callback,
    seek = check.callback,
    smaller = check.callback,
    normalize = check.callback,
    payout = shaped("payout", { request = check.callback, normalize = check.callback }, { "request", "normalize" }),
    is_test = check.callback,
    caveat = check.text,
    blind_to = is_some_of({ payouts = true }, 'a list that may hold "payouts"'),
  }, { "request", "page", "normalize" }),
}

---@param given any
---@return paytx.Definition copy
function shape.check(given)
  return check.fields(CALLER, "field", check.value(CALLER, "the definition", given, check.table), FIELDS)
end

return shape
