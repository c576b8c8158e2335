-- Jani's billing API. No host is known to be the vendor's, so there is no default `base_url`.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local normalize = require("paytx.providers.jani.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

local INCLUDE = "customer,business,address,discount,adjustments,available_payment_methods"
local GET_PATH = "/transactions/{id}"
local PAGE_SIZE = 100

---@param id string
---@param settings table
---@param options { include: string[]? }
---@return paytx.Request
local function request(id, settings, options)
  return {
    path = (settings.get_path or GET_PATH):gsub("{id}", { ["{id}"] = id }),
    query = { include = parameters.include(options.include, INCLUDE) },
  }
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  if reply.status < 400 then
    return nil
  end
  local code, message = access.text(reply.document, "error"), access.text(reply.document, "message")
  local words = ascii.lower(reply.document == nil and reply.body:sub(1, 200) or (code or "") .. " " .. (message or ""))
  local unknown_key = reply.status == 400 and words:find("invalid api key", 1, true)
  return { kind = unknown_key and "auth" or nil, code = code, detail = message or code }
end

---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  if access.text(document, "id") or type(access.dig(document, "status")) == "string" and document.status ~= "" then
    return document
  end
  return replies.no_transaction()
end

---@param after string?
---@param filter paytx.Filter
---@return paytx.Request
local function list_request(after, filter)
  return {
    path = "/transactions",
    query = { per_page = PAGE_SIZE, after = after, customer_id = filter.customer_id, include = INCLUDE },
  }
end

---@param hex string
---@return string byte
local function unescape(hex)
  return string.char(tonumber(hex, 16))
end

---Only the cursor is taken from the URL, which drops the filters and might lead anywhere.
---@param url string?
---@return string?
local function cursor_in(url)
  local after = url and url:match("[?&]after=([^&#]+)")
  return after and (after:gsub("%%(%x%x)", unescape))
end

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
local function list_page(document)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows or #rows == 0 then
    return rows and { rows = rows }, problem
  end
  local url, cursor = access.dig(document, "meta", "pagination", "next"), access.dig(document, "meta", "next_cursor")
  local after = cursor_in(access.text(url)) or access.text(cursor)
  if not after and (type(url) == "table" or type(cursor) == "table") then
    return nil, { kind = "bad_reply", cause = "the cursor of the next page is not text" }
  end
  return { rows = rows, next = after }
end

---@param text string
---@return string? path
---@return string? expected
local function parse_path(text)
  local rest, count = text:gsub("{id}", "")
  if count == 1 and rest:find("^/[A-Za-z0-9/._~-]*$") then
    return text
  end
  return nil, "a path that holds {id}, such as /transaction/{id}"
end

---@type paytx.Definition
return {
  title = "Jani",
  credentials_help = "whoever runs your Jani server has its address and issues its API keys",
  settings = { get_path = { help = "the path of one transaction", default = GET_PATH, parse = parse_path } },
  auth = {},
  options = { include = true },
  id_shape = "^txn_",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  list = { request = list_request, page = list_page },
}
