-- HTTP/1.1 messages: requests from bytes, and replies to bytes.
local ascii = require("paytx.text.ascii")
local encoder = require("paytx.json.encoder")

---@class paytx.sandbox.http
local http = {}

http.MAX_HEAD = 16 * 1024
http.MAX_BODY = 64 * 1024

---@class paytx.sandbox.Request
---@field method string
---@field path string
---@field query table<string, string>
---@field headers table<string, string> names in lower case
---@field body string
---@field keep_alive boolean

---@class paytx.sandbox.Reply
---@field status integer
---@field headers table<string, string>
---@field body string
---@field delay? number seconds to hold it back
---@field sent? "half"|"nothing" how much goes out before the connection is dropped

http.REASONS = {
  [200] = "OK",
  [400] = "Bad Request",
  [401] = "Unauthorized",
  [403] = "Forbidden",
  [404] = "Not Found",
  [405] = "Method Not Allowed",
  [406] = "Not Acceptable",
  [411] = "Length Required",
  [413] = "Content Too Large",
  [422] = "Unprocessable Entity",
  [429] = "Too Many Requests",
  [431] = "Request Header Fields Too Large",
  [500] = "Internal Server Error",
  [503] = "Service Unavailable",
}

---@param status integer
---@param line string
---@return paytx.sandbox.Reply
function http.text(status, line)
  return { status = status, headers = { ["Content-Type"] = "text/plain; charset=utf-8" }, body = line .. "\n" }
end

---@param status integer
---@param title string
---@return paytx.sandbox.Reply
function http.html(status, title)
  local body = ("<html><head><title>%s</title></head><body><h1>%s</h1></body></html>\n"):format(title, title)
  return { status = status, headers = { ["Content-Type"] = "text/html" }, body = body }
end

---@param status integer
---@param value any
---@param content_type? string
---@return paytx.sandbox.Reply
function http.json(status, value, content_type)
  local headers = { ["Content-Type"] = content_type or "application/json; charset=utf-8" }
  return { status = status, headers = headers, body = encoder.encode(value) }
end

---@param reply paytx.sandbox.Reply
---@param seconds number
---@return paytx.sandbox.Reply
function http.retry_after(reply, seconds)
  reply.headers["Retry-After"] = ("%d"):format(math.ceil(seconds))
  return reply
end

---@param text string
---@return string
local function unescape(text)
  return (text:gsub("%+", " "):gsub("%%(%x%x)", function(digits)
    return string.char(tonumber(digits, 16))
  end))
end

---@param text string
---@return table<string, string>
local function decode_pairs(text)
  local fields = {}
  for name, value in text:gmatch("([^&=]+)=?([^&]*)") do
    fields[unescape(name)] = unescape(value)
  end
  return fields
end

---@param request paytx.sandbox.Request
---@return table<string, string> fields none unless the body is labelled as a form
function http.form(request)
  if not (request.headers["content-type"] or ""):find("^application/x%-www%-form%-urlencoded") then
    return {}
  end
  return decode_pairs(request.body)
end

---@param request paytx.sandbox.Request
---@return string?
function http.bearer(request)
  return (request.headers.authorization or ""):match("^[Bb]earer (.+)$")
end

---@generic Route: { path: string, method: string? }
---@param routes Route[] each path is a pattern, and each method is GET by default
---@param request paytx.sandbox.Request
---@return Route?
function http.route(routes, request)
  for _, route in ipairs(routes) do
    if request.method == (route.method or "GET") and request.path:find(route.path) then
      return route
    end
  end
  return nil
end

---@param list? string "a,b"
---@return table<string, true>
function http.word_set(list)
  local words = {}
  for word in (list or ""):gmatch("[^,]+") do
    words[word] = true
  end
  return words
end

---@param text? string a parameter
---@param default integer for when it is absent
---@param least integer
---@param most? integer
---@return integer? number nil when it is not a whole number in range
function http.whole_number(text, default, least, most)
  if not text then
    return default
  elseif #text > 9 or not text:find("^%d+$") then
    return nil
  end
  local number = tonumber(text, 10)
  if number < least or number > (most or number) then
    return nil
  end
  return number
end

---@param lines string each ends in CRLF
---@return table<string, string>? headers nil when a line is not a header
local function parse_headers(lines)
  local headers, position = {}, 1
  while position <= #lines do
    local name, value, following = lines:match("^([^:%s]+):([^\r\n]*)\r\n()", position)
    if not name then
      return nil
    end
    headers[ascii.lower(name)], position = value:match("^.*%S", (value:find("%S"))) or "", following
  end
  return headers
end

---Gives nothing at all while the request is incomplete.
---@param buffer string
---@return paytx.sandbox.Request? request
---@return integer? length the bytes that it took
---@return integer? refusal the status for what can never become a request
function http.parse(buffer)
  local _, head_length = buffer:find("\r\n\r\n", 1, true)
  if (head_length or #buffer) > http.MAX_HEAD then
    return nil, nil, 431
  elseif not head_length then
    return nil
  end
  local method, target, minor, position = buffer:match("^(%u+) (/[^%c ]*) HTTP/1%.([01])\r\n()")
  local headers = method and parse_headers(buffer:sub(position, head_length - 2))
  local body_length = headers and http.whole_number(headers["content-length"], 0, 0)
  if not headers or not body_length then
    return nil, nil, 400
  elseif headers["transfer-encoding"] then
    return nil, nil, 411
  elseif body_length > http.MAX_BODY then
    return nil, nil, 413
  elseif #buffer < head_length + body_length then
    return nil
  end
  local path, query = target:match("^([^?]*)%??(.*)$")
  local request = {
    method = method,
    path = path,
    query = decode_pairs(query),
    headers = headers,
    body = buffer:sub(head_length + 1, head_length + body_length),
    keep_alive = minor == "1" and ascii.lower(headers.connection or "") ~= "close",
  }
  return request, head_length + body_length
end

---@param reply paytx.sandbox.Reply
---@param request? paytx.sandbox.Request nil when it could not be parsed
---@return string
function http.render(reply, request)
  local status, body = reply.status, reply.body
  local lines = { ("HTTP/1.1 %d %s\r\nContent-Length: %d"):format(status, http.REASONS[status], #body) }
  for name, value in pairs(reply.headers) do
    lines[#lines + 1] = name .. ": " .. value
  end
  if not (request and request.keep_alive) then
    lines[#lines + 1] = "Connection: close"
  end
  if request and request.method == "HEAD" then
    body = ""
  elseif reply.sent == "half" then
    body = body:sub(1, math.floor(#body / 2))
  end
  return table.concat(lines, "\r\n") .. "\r\n\r\n" .. body
end

return http
