-- What the built-in providers share in reading errors, pages and deliveries.
local access = require("paytx.json.access")

---@class paytx.providers.replies
local replies = {}

---@param value any
---@param name string the field that should hold the rows
---@return table[]? rows
---@return paytx.Problem?
function replies.rows(value, name)
  if not access.is_list(value) then
    return nil, { kind = "bad_reply", cause = ('the page has no list in "%s"'):format(name) }
  end
  for index, row in ipairs(value) do
    if not access.is_object(row) then
      return nil, { kind = "bad_reply", cause = ("row %d of the page is not an object"):format(index) }
    end
  end
  return value
end

---A page of a list that goes on after its last id.
---@param data any the rows
---@param has_more any
---@return paytx.Page?
---@return paytx.Problem?
function replies.page_by_id(data, has_more)
  local rows, problem = replies.rows(data, "data")
  if not rows then
    return nil, problem
  elseif type(has_more) ~= "boolean" then
    return nil, { kind = "bad_reply", cause = 'the page does not say in "has_more" whether it is the last' }
  end
  local last_id = access.text(rows[#rows], "id")
  if has_more and not last_id then
    return nil, { kind = "bad_reply", cause = "the page says that more rows follow, and has no last id to go on from" }
  end
  return { rows = rows, next = has_more and last_id or nil }
end

---@return nil
---@return paytx.Problem
function replies.no_transaction()
  return nil, { kind = "bad_reply", cause = "the reply holds no transaction" }
end

---@param text string? a header, or what `access.text` gives
---@return integer? count nil unless the text is up to nine digits
function replies.count(text)
  if text and #text <= 9 and text:find("^%d+$") then
    return tonumber(text) --[[@as integer]]
  end
  return nil
end

---@param text string a part of a URL or a form
---@return string text in which a percent sign without two hex digits stands for itself
function replies.unescape(text)
  return (text:gsub("%%(%x%x)", function(hex)
    return string.char(tonumber(hex, 16))
  end))
end

---Cloudflare's refusal looks like the vendor's 403, but no credential would cure it.
---@param reply paytx.Reply
---@return paytx.Problem?
function replies.edge_block(reply)
  if reply.status == 403 and reply.body:find("error code: 1010", 1, true) then
    return {
      kind = "forbidden",
      cause = "Cloudflare blocked this client",
      code = "1010",
      advice = "the credentials are not at fault; ask the vendor to allow it, or call from another network",
    }
  end
end

---@class paytx.providers.SignatureScheme
---@field header string in lower case
---@field time string the name of the member that holds the time
---@field hmac string the name of each member that holds an HMAC
---@field joint string what stands between the time and the body in the text that is signed

---@param scheme paytx.providers.SignatureScheme of a header such as `t=1767225600,v1=5257a8,v1=6ffbb5`
---@return fun(headers: table<string, string>, body: string): paytx.Signature? nil unless it has one time, and an HMAC
function replies.signature(scheme)
  return function(headers, body)
    local times, candidates = {}, {}
    for member in (headers[scheme.header] or ""):gmatch("[^,; ]+") do
      local name, value = member:match("^([^=]*)=(.*)$")
      if name == scheme.time then
        times[#times + 1] = value
      elseif name == scheme.hmac then
        candidates[#candidates + 1] = value
      end
    end
    local time = times[1]
    if #times ~= 1 or #time > 12 or not time:find("^%d+$") or not candidates[1] then
      return nil
    end
    return { time = math.floor(assert(tonumber(time))), signed = time .. scheme.joint .. body, candidates = candidates }
  end
end

return replies
