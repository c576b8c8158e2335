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

local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'" }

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

---Reads one character as a server may echo it: escaped for a URL, JSON or HTML.
---@param text string
---@param at integer
---@return string? character nil where no escape starts
---@return integer? after
local function escape_at(text, at)
  local digits, after = text:match("^%%(%x%x)()", at)
  if not digits then
    digits, after = text:match("^\\u00(%x%x)()", at)
  end
  if not digits then
    digits, after = text:match("^&#[xX](%x%x)%;()", at)
  end
  if digits then
    return string.char(tonumber(digits, 16)), after
  end
  local name, after_entity = text:match("^&#?(%w%w%w?%w?);()", at)
  local code = name and name:find("^%d+$") and tonumber(name)
  if name then
    return code and code < 256 and string.char(code) or ENTITIES[name], after_entity
  elseif text:sub(at, at) == "+" then
    return " ", at + 1
  end
  return text:match("^\\(%p)()", at)
end

---How far `text`, from `at`, spells `secret`, from `index`.
---@param text string
---@param at integer
---@param secret string
---@param index integer
---@return integer after in `text`
---@return integer matched bytes of the secret
local function follow(text, at, secret, index)
  local start = index
  while index <= #secret do
    local wanted = secret:sub(index, index)
    local character, after = escape_at(text, at)
    if character ~= wanted then
      character, after = text:sub(at, at), at + 1
    end
    if character ~= wanted then
      break
    end
    at, index =
      after, --[[@as integer]]
      index + 1
  end
  return at, index - start
end

---@private
---@param text string
---@param at integer
---@return integer? after the end of the longest secret, or piece of one, that starts at `at`
function Secrets:find(text, at)
  local furthest
  for _, secret in ipairs(self.values) do
    local after, matched = follow(text, at, secret, 1)
    if matched < math.min(#secret, PIECE) then
      local index = at + PIECE - 1 <= #text and secret:find(text:sub(at, at + PIECE - 1), 1, true)
      after, matched = follow(text, at, secret, index or #secret + 1)
    end
    if matched >= math.max(SHORTEST, math.min(#secret, PIECE)) and after > (furthest or 0) then
      furthest = after
    end
  end
  return furthest
end

---@param text string
---@param limit integer what an excerpt will keep; text well past that is dropped unread
---@return string
function Secrets:scrub(text, limit)
  local pieces, at = {}, 1
  while at <= #text and #pieces <= limit * 4 do
    local after = self:find(text, at)
    pieces[#pieces + 1] = after and MASK or text:sub(at, at)
    at = after or at + 1
  end
  return table.concat(pieces)
end

return Secrets
