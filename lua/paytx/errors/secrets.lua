-- An account's credentials and tokens, remembered so that no message repeats them.

---@class paytx.Secrets
---@field private values string[] credentials first, then the latest tokens
---@field private credentials integer
local Secrets = {}
Secrets.__index = Secrets

local MASK = "[hidden]"
local TOKENS_KEPT = 8
local SHORTEST = 3 -- masking anything shorter would give it away, and ruin the message
local PIECE = 12 -- a run this long of a secret's bytes is masked even if the server cut the rest off
local LONGEST_TEXT = 16 * 1024

---@param credentials string[]
---@return paytx.Secrets
function Secrets.new(credentials)
  return setmetatable({ values = credentials, credentials = #credentials }, Secrets)
end

---@private
---@param token string?
function Secrets:add(token)
  local values = self.values
  for _, value in ipairs(values) do
    if value == token then
      return
    end
  end
  values[#values + 1] = token
  if #values > self.credentials + TOKENS_KEPT then
    table.remove(values, self.credentials + 1)
  end
end

---@param tokens paytx.Entry
function Secrets:add_tokens(tokens)
  self:add(tokens.access_token)
  self:add(tokens.refresh_token)
end

---The run of bytes that `text` and `secret` share around a match of `size` bytes.
---@param text string
---@param at integer
---@param secret string
---@param index integer
---@param size integer
---@return integer first in `text`
---@return integer last
local function shared_run(text, at, secret, index, size)
  local before, after = 0, size
  while before < math.min(at, index) - 1 and text:byte(at - before - 1) == secret:byte(index - before - 1) do
    before = before + 1
  end
  while index + after <= #secret and text:byte(at + after) == secret:byte(index + after) do
    after = after + 1
  end
  return at - before, at + after - 1
end

---@param text string
---@param secret string
---@param from integer
---@return integer? first of the secret, or of a piece of it
---@return integer? last
local function find(text, secret, from)
  if #secret <= PIECE then
    return text:find(secret, from, true)
  end
  -- Every piece covers one of these samples whole.
  local size = math.floor(PIECE / 2)
  for at = from, #text - size + 1, size do
    local sample = text:sub(at, at + size - 1)
    local index = secret:find(sample, 1, true)
    while index do
      local first, last = shared_run(text, at, secret, index, size)
      if last - first + 1 >= PIECE then
        return math.max(first, from), last
      end
      index = secret:find(sample, index + 1, true)
    end
  end
end

---Every secret is found in the text as given, so that masking one cannot hide a part of another.
---@private
---@param text string
---@return string
function Secrets:mask(text)
  local hidden = {}
  for _, secret in ipairs(self.values) do
    local first, last = find(text, secret, #secret >= SHORTEST and 1 or #text + 1)
    while first and last do
      for at = first, last do
        hidden[at] = true
      end
      first, last = find(text, secret, last + 1)
    end
  end
  return not next(hidden) and text
    or text:gsub("().", function(at)
      return hidden[at] and (hidden[at - 1] and "" or MASK)
    end)
end

---@param text string
---@return string scrubbed no longer than an excerpt could need
function Secrets:scrub(text)
  text = self:mask(text:sub(1, LONGEST_TEXT))
  if text:find("[%%+\\&]") then
    for _, unescape in ipairs(require("paytx.errors.escapes")) do
      local plain = unescape(text)
      local masked = plain ~= text and self:mask(plain) or plain
      text = masked ~= plain and masked or text
    end
  end
  return text
end

return Secrets
