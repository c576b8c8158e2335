-- Calls the sandbox's service directly, with no socket and a clock that the spec sets.
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local options = require("paytx.sandbox.options")
local service = require("paytx.sandbox.service")

local caller = {}

local Caller = {}
Caller.__index = Caller

function caller.new(given)
  return setmetatable({ service = service.new(assert(options.check(given or {}))), now = 0 }, Caller)
end

-- The reply gains `json` where its body decodes.
function Caller:call(method, target, headers, body)
  local lines = { method .. " " .. target .. " HTTP/1.1", "Host: shop.test", "Content-Length: " .. #(body or "") }
  for name, value in pairs(headers or {}) do
    lines[#lines + 1] = name .. ": " .. value
  end
  local request = assert(http.parse(table.concat(lines, "\r\n") .. "\r\n\r\n" .. (body or "")))
  local reply = self.service:answer(request, self.now)
  reply.json = json.decode(reply.body)
  return reply
end

-- It also sends the caller's `headers`, which a vendor's spec may set.
function Caller:get(target, token)
  local headers = { Authorization = token and "Bearer " .. token }
  for name, value in pairs(self.headers or {}) do
    headers[name] = value
  end
  return self:call("GET", target, headers)
end

function Caller:post(target, form)
  return self:call("POST", target, { ["Content-Type"] = "application/x-www-form-urlencoded" }, form)
end

-- One field of each row.
function caller.column(rows, name)
  local values = {}
  for index, row in ipairs(rows) do
    values[index] = row[name]
  end
  return values
end

return caller
