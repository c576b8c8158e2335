-- HighLevel's Payments API: its requests, errors, rate headers and paging.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local normalize = require("paytx.providers.highlevel.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

local HEADERS = { Version = "2021-07-28" }
local RATE_LIMIT = { requests = 100, seconds = 10 }
local PAGE_SIZE = 100
local DAY = 86400

---@param text string?
---@return integer? count nil unless the text is up to nine digits
local function count_in(text)
  return text and #text <= 9 and text:find("^%d+$") and tonumber(text) or nil
end

---@param text string? milliseconds
---@return number? seconds nil unless that is more than none and at most a day
local function duration_in(text)
  local milliseconds = count_in(text)
  return milliseconds and milliseconds > 0 and milliseconds <= DAY * 1000 and milliseconds / 1000 or nil
end

---@param headers table<string, string>
---@return integer? requests
---@return number? seconds
---@return integer? remaining
local function budget(headers)
  local requests = count_in(headers["x-ratelimit-max"])
  return requests ~= 0 and requests or nil,
    duration_in(headers["x-ratelimit-interval-milliseconds"]),
    count_in(headers["x-ratelimit-remaining"])
end

---@param headers table<string, string>
---@return paytx.Problem
local function rate_problem(headers)
  if count_in(headers["x-ratelimit-daily-remaining"]) == 0 then
    return {
      cause = "the daily limit is used up",
      retry_after = duration_in(headers["x-ratelimit-daily-reset"]) or DAY,
      final = true,
    }
  end
  return { retry_after = duration_in(headers["x-ratelimit-interval-milliseconds"]) or RATE_LIMIT.seconds }
end

---@param document any
---@return string? message the server's words; a 422 has a list of them
local function message_of(document)
  local list, messages = access.dig(document, "message"), {}
  for index = 1, access.is_list(list) and #list or 0 do
    messages[#messages + 1] = access.text(list, index)
  end
  return messages[1] and table.concat(messages, "; ")
    or access.text(document, "message")
    or access.text(document, "error_description")
    or access.text(document, "error")
end

---HighLevel answers 400 and 401 to much that is neither a bad request nor a bad token, so the words must decide.
---@param reply paytx.Reply
---@param words string the server's, in lower case
---@return paytx.Problem
local function classify(reply, words)
  local status = reply.status
  if (status == 400 or status == 401) and words:find("location is not active", 1, true) then
    return { kind = "forbidden", cause = "the account is paused", advice = "reactivate it; the tokens stay good" }
  elseif status == 429 then
    return rate_problem(reply.headers)
  elseif reply.purpose == "token" then
    return {}
  elseif status == 400 and reply.purpose == "get" then
    return { kind = "not_found" }
  elseif status == 401 and words:find("command timed out", 1, true) then
    return { kind = "server", cause = "the server timed out" }
  elseif status == 401 and words:find("not authorized for this scope", 1, true) then
    return {
      kind = "forbidden",
      cause = "the token lacks the scope payments/transactions.readonly",
      advice = "add it to the integration",
    }
  elseif status == 403 then
    return { advice = "check that location_id is the sub-account that the token belongs to" }
  end
  return {}
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  if reply.status < 400 then
    return nil
  end
  local message = message_of(reply.document)
  local problem = replies.edge_block(reply) or classify(reply, ascii.lower(message or reply.body:sub(1, 200)))
  problem.detail = message
  problem.code = problem.code or access.text(reply.document, "error")
  problem.request_id = access.text(reply.document, "traceId")
  return problem
end

---The page documents an object, and live servers send an array of one.
---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  if access.is_object(document) then
    return document
  elseif access.is_list(document) and #document == 0 then
    return nil, { kind = "not_found" }
  elseif access.is_list(document) and #document == 1 and access.is_object(document[1]) then
    return document[1]
  end
  return replies.no_transaction()
end

---@param id string
---@param settings table
---@return paytx.Request
local function request(id, settings)
  return {
    path = "/payments/transactions/" .. id,
    query = { altId = settings.location_id, altType = "location" },
    headers = HEADERS,
  }
end

---@param offset integer?
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
local function list_request(offset, filter, settings)
  local first, last = parameters.widened_dates(filter)
  return {
    path = "/payments/transactions",
    query = {
      altId = settings.location_id,
      altType = "location",
      limit = PAGE_SIZE,
      offset = offset or 0,
      startAt = first,
      endAt = last,
      contactId = filter.customer_id,
    },
    headers = HEADERS,
  }
end

---@param document any
---@param offset integer?
---@return paytx.Page?
---@return paytx.Problem?
local function list_page(document, offset)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows then
    return nil, problem
  end
  -- The server may send fewer rows than were asked for, so a short page is not the end.
  local received, total = (offset or 0) + #rows, count_in(access.text(document, "totalCount"))
  return { rows = rows, next = #rows > 0 and received < (total or math.huge) and received or nil }
end

---@type paytx.Definition
return {
  title = "HighLevel",
  base_url = "https://services.leadconnectorhq.com",
  credentials_help = "create a token in your HighLevel sub-account, under Settings > Private Integrations",
  settings = { location_id = { help = "the sub-account's id", required = true, credential = true } },
  auth = { grant = "refresh_token", token_path = "/oauth/token" },
  rate_limit = RATE_LIMIT,
  id_shape = "^" .. ("%x"):rep(24) .. "$",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  budget = budget,
  list = {
    request = list_request,
    page = list_page,
    caveat = "a payment that was marked as a test counts as live here",
  },
}
