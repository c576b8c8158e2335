-- Hides secrets in a text, also where a server has escaped them or cut them short. It is loaded at the first message.

---@class paytx.errors.masking
local masking = {}

local MASK = "[hidden]"
local SHORTEST = 3 -- Masking anything shorter would give it away, and ruin the message.
local PIECE = 12 -- A run this long of a secret's bytes is masked, even if the server cut the rest off.
local LONGEST_TEXT = 16 * 1024
local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'" }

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

---@param hidden table<integer, true> the positions in `text` to mask
---@param text string
---@param secret string
local function mark(hidden, text, secret)
  local first, last = find(text, secret, 1)
  while first and last do
    for at = first, last do
      hidden[at] = true
    end
    first, last = find(text, secret, last + 1)
  end
end

---Every secret is found in the text as given, so that masking one cannot hide a part of another.
---@param secrets string[]
---@param text string
---@return string
local function mask(secrets, text)
  local hidden = {}
  for _, secret in ipairs(secrets) do
    if #secret >= SHORTEST then
      mark(hidden, text, secret)
    end
  end
  if not next(hidden) then
    return text
  end
  return (
    text:gsub("().", function(at)
      if hidden[at] then
        return hidden[at - 1] and "" or MASK
      end
    end)
  )
end

---@param base integer
---@return fun(digits: string): string?
local function byte_in(base)
  return function(digits)
    local code = tonumber(digits, base)
    return code < 256 and string.char(code) or nil
  end
end

local from_hex, from_decimal = byte_in(16), byte_in(10)

-- These undo each way in which a server may escape a secret that it echoes: in a URL, a form, JSON and HTML.
local UNESCAPES = {
  function(text)
    return text:gsub("%%(%x%x)", from_hex)
  end,
  function(text)
    return text:gsub("%+", " "):gsub("%%(%x%x)", from_hex)
  end,
  function(text)
    return text:gsub("\\u00(%x%x)", from_hex):gsub("\\(%p)", "%1")
  end,
  function(text)
    return text:gsub("&#[xX](%x%x);", from_hex):gsub("&#(%d%d%d?);", from_decimal):gsub("&(%l+);", ENTITIES)
  end,
}

---A text is left unescaped only if that uncovered a secret.
---@param secrets string[]
---@param text string
---@return string
local function mask_escaped(secrets, text)
  for _, unescape in ipairs(UNESCAPES) do
    local plain = unescape(text)
    if plain ~= text then
      local masked = mask(secrets, plain)
      if masked ~= plain then
        text = masked
      end
    end
  end
  return text
end

---@param secrets string[]
---@param text string
---@return string scrubbed no longer than an excerpt could need
function masking.scrub(secrets, text)
  text = mask(secrets, text:sub(1, LONGEST_TEXT))
  if text:find("[%%+\\&]") then
    text = mask_escaped(secrets, text)
  end
  if text:find("ecret", 1, true) then
    text = require("paytx.errors.client_secrets").hide(text, MASK)
  end
  return text
end

return masking
