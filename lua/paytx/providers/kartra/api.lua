-- Kartra's envelope: one URL, a command in a form, and errors that come with HTTP 200.
local access = require("paytx.json.access")
local json = require("paytx.json")
local replies = require("paytx.providers.replies")

---@class paytx.providers.kartra.api
local api = {
  GET = "get_transaction_details",
  LIST = "retrieve_transactions_from_lead",
  SUBSCRIPTION = "get_subscription_details",
}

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
local NO_SUCH_SUBSCRIPTION = "248"
local NO_SUCH_LEAD = { ["234"] = true, ["243"] = true, ["245"] = true }

---One action goes in each request, since it is not known what follows a failed one in a batch.
---@param command string
---@param settings table
---@param form table<string, string> the command's own fields
---@return paytx.Request
function api.request(command, settings, form)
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

---@param document any
---@param command string
---@param key string
---@return any value that member of the command's answer, decoded if it was JSON in a string
function api.result(document, command, key)
  local value = access.dig(answer_in(document, command), key)
  if type(value) == "string" then
    return (json.decode(value))
  end
  return value
end

---Kartra lists one lead's transactions, all in one reply. With both filters the email goes to the server, which alone
---can judge it, and paytx checks the id on each row.
---@param _ nil there is one page
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request?
---@return paytx.Problem?
function api.list_request(_, filter, settings)
  if filter.email then
    return api.request(api.LIST, settings, { ["lead[email]"] = filter.email })
  elseif filter.customer_id then
    return api.request(api.LIST, settings, { ["lead[id]"] = filter.customer_id })
  end
  local problem = {
    kind = "unsupported",
    cause = "the API has no account-wide list",
    advice = "filter by email or customer_id, or fetch known ids with get_many",
    needs = { "email", "customer_id" },
  }
  return nil, problem
end

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
function api.list_page(document)
  if NO_SUCH_LEAD[access.text(error_in(document, api.LIST), "type")] then
    return { rows = {} }
  end
  local rows, problem = replies.rows(api.result(document, api.LIST, "transaction_list"), "transaction_list")
  if not rows then
    return nil, problem
  end
  return { rows = rows }
end

---@param reply paytx.Reply
---@return paytx.Problem?
function api.failure(reply)
  local status, command = reply.status, access.text(reply, "request", "form", "actions[0][cmd]") or api.GET
  local refusal = error_in(reply.document, command)
  local code = access.text(refusal, "type")
  local known = PROBLEMS[status == 429 and "429" or code]
  if not (known or refusal) then
    -- Kartra has one URL, so a 404 is never its word on a transaction.
    return status == 404 and { kind = "bad_reply", advice = "check base_url" } or nil
  elseif status == 200 and command == api.LIST and NO_SUCH_LEAD[code] then
    return nil
  elseif status == 200 and command == api.SUBSCRIPTION and code == NO_SUCH_SUBSCRIPTION then
    return { kind = "not_found", code = code }
  end
  local problem = { code = code, detail = access.text(refusal, "message") }
  if known then
    problem.kind, problem.cause = known.kind, known.cause
    problem.advice, problem.retry_after = known.advice, known.retry_after
  elseif status < 300 or status == 404 then
    problem.kind = "bad_request"
  end
  return problem
end

return api
