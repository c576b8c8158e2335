-- Kartra's API: one URL, a command in a form, and errors that come with HTTP 200.
local access = require("paytx.json.access")
local currencies = require("paytx.money.currencies")
local json = require("paytx.json")
local normalize = require("paytx.providers.kartra.normalize")
local replies = require("paytx.providers.replies")
local time = require("paytx.time")

local COMMANDS = { get = "get_transaction_details", list = "retrieve_transactions_from_lead" }

-- By an error's `type`. The wording is no guide: an unknown app "doesn't exist", like an unknown transaction.
local PROBLEMS = {
  ["247"] = { kind = "not_found" },
  ["202"] = { kind = "auth", cause = "the API key is missing", advice = "check api_key" },
  ["203"] = { kind = "auth", cause = "the API key is wrong", advice = "check api_key" },
  ["204"] = { kind = "auth", cause = "the account is not active" },
  ["233"] = { kind = "auth", cause = "the API password is wrong", advice = "check api_password" },
  ["238"] = { kind = "auth", cause = "the app id is missing", advice = "check app_id" },
  ["239"] = { kind = "auth", cause = "the app is not known", advice = "check app_id" },
  ["240"] = { kind = "auth", cause = "the app's account is not active" },
  ["242"] = { kind = "forbidden", cause = "this IP address is not allowed", advice = "allow it in the app" },
  ["262"] = { kind = "forbidden", cause = "the app may not use this command", advice = "allow it in the app" },
  ["429"] = { kind = "rate_limited", retry_after = 1 },
}
local NO_SUCH_LEAD = { ["234"] = true, ["243"] = true, ["245"] = true }

---@param command string
---@param settings table
---@param form table<string, string> the command's own fields
---@return paytx.Request
local function call(command, settings, form)
  form.app_id, form.api_key, form.api_password = settings.app_id, settings.api_key, settings.api_password
  form["actions[0][cmd]"] = command
  return { path = "/api", form = form }
end

---A command's answer, with or without the outer `actions`.
---@param document any
---@param command string
---@return any
local function answer_in(document, command)
  return access.dig(document, "actions", 1, command) or access.dig(document, command)
end

---@param value any
---@return table? error
local function as_error(value)
  return access.dig(value, "status") == "Error" and value or nil
end

---@param document any
---@param command string
---@return table? error
local function error_in(document, command)
  return as_error(document) or as_error(answer_in(document, command)) or as_error(access.dig(document, "actions", 1))
end

---@param value any
---@return any value decoded, if it was JSON in a string
local function unquoted(value)
  return type(value) == "string" and json.decode(value) or value
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  local refusal = error_in(reply.document, COMMANDS[reply.purpose] or COMMANDS.get)
  local code = access.text(refusal, "type")
  local known = PROBLEMS[reply.status == 429 and "429" or code]
  if not (known or refusal) then
    -- Kartra has one URL, so a 404 is never its word on a transaction.
    return reply.status == 404 and { kind = "bad_reply", advice = "check base_url" } or nil
  elseif reply.purpose == "list" and reply.status == 200 and NO_SUCH_LEAD[code] then
    return nil
  end
  known = known or { kind = (reply.status < 300 or reply.status == 404) and "bad_request" or nil }
  return {
    kind = known.kind,
    cause = known.cause,
    advice = known.advice,
    retry_after = known.retry_after,
    code = code,
    detail = access.text(refusal, "message"),
  }
end

---@param id string
---@param settings table
---@return paytx.Request
local function request(id, settings)
  return call(COMMANDS.get, settings, { ["actions[0][transaction_id]"] = id })
end

---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local row = unquoted(access.dig(answer_in(document, COMMANDS.get), "transaction_details"))
  if access.is_object(row) then
    return row
  end
  return replies.no_transaction()
end

---@param _ nil there is one page
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request?
---@return paytx.Problem?
local function list_request(_, filter, settings)
  if filter.email then
    return call(COMMANDS.list, settings, { ["lead[email]"] = filter.email })
  elseif filter.customer_id then
    return call(COMMANDS.list, settings, { ["lead[id]"] = filter.customer_id })
  end
  local advice = "filter by email or customer_id, or fetch known ids with get_many"
  return nil, { kind = "unsupported", cause = "the API has no account-wide list", advice = advice }
end

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
local function list_page(document)
  if NO_SUCH_LEAD[access.text(error_in(document, COMMANDS.list), "type")] then
    return { rows = {} }
  end
  local list = unquoted(access.dig(answer_in(document, COMMANDS.list), "transaction_list"))
  local rows, problem = replies.rows(list, "transaction_list")
  return rows and { rows = rows }, problem
end

---@return boolean always since a row holds no amount and no date
local function needs_details()
  return true
end

---@param text string
---@return string? code
---@return string? expected
local function parse_currency(text)
  local code = currencies.code(text)
  return code, not code and "a currency code such as USD" or nil
end

---@param text string
---@return string? name
---@return string? expected
local function parse_timezone(text)
  if time.zone(text) then
    return text
  end
  return nil, "America/New_York, UTC or an offset such as -05:00"
end

---@type paytx.Definition
return {
  title = "Kartra",
  base_url = "https://app.kartra.com",
  credentials_help = "Kartra issues them under Settings > Integrations: the key and password in My API, "
    .. "the app id in My Apps",
  settings = {
    app_id = { help = "the app's id", required = true, credential = true },
    api_key = { help = "the account's API key", required = true, credential = true, secret = true },
    api_password = { help = "the account's API password", required = true, credential = true, secret = true },
    currency = { help = "the currency that the account sells in", parse = parse_currency },
    timezone = { help = "the time zone of its dates", default = "America/New_York", parse = parse_timezone },
  },
  rate_limit = { requests = 20, seconds = 1 },
  id_rule = { pattern = "^%d+$", description = "digits" },
  id_shape = "^%d" .. ("%d?"):rep(8) .. "$",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  list = { request = list_request, page = list_page, needs_details = needs_details },
}
