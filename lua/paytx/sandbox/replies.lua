-- Replies by the type of their body.
local encoder = require("paytx.json.encoder")
local stencil = require("paytx.sandbox.stencil")

---@class paytx.sandbox.replies
local replies = {}

---Stands where the rows go in the document of `replies.page`.
replies.ROWS = "\0rows"

local ENCODED_ROWS = encoder.encode(replies.ROWS)

---@param status integer
---@param line string
---@return paytx.sandbox.Reply
function replies.text(status, line)
  return { status = status, headers = { ["Content-Type"] = "text/plain; charset=utf-8" }, body = line .. "\n" }
end

---@param status integer
---@param title string
---@return paytx.sandbox.Reply
function replies.html(status, title)
  local body = ("<html><head><title>%s</title></head><body><h1>%s</h1></body></html>\n"):format(title, title)
  return { status = status, headers = { ["Content-Type"] = "text/html" }, body = body }
end

---@param status integer
---@param value any
---@param content_type? string
---@return paytx.sandbox.Reply
function replies.json(status, value, content_type)
  local headers = { ["Content-Type"] = content_type or "application/json; charset=utf-8" }
  return { status = status, headers = headers, body = encoder.encode(value) }
end

---@param document table holds `replies.ROWS`
---@param rows table[]
---@param content_type? string
---@return paytx.sandbox.Reply
function replies.page(document, rows, content_type)
  local reply = replies.json(200, document, content_type)
  local first, last = reply.body:find(ENCODED_ROWS, 1, true)
  reply.body = reply.body:sub(1, first - 1) .. stencil.encode(rows) .. reply.body:sub(last + 1)
  return reply
end

---@param reply paytx.sandbox.Reply
---@param seconds number
---@return paytx.sandbox.Reply
function replies.retry_after(reply, seconds)
  reply.headers["Retry-After"] = ("%d"):format(math.ceil(seconds))
  return reply
end

return replies
