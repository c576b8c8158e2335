-- Undoes each way in which a server may escape a secret that it echoes.

---@class paytx.errors.escapes
local escapes = {}

local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'" }

---@param base integer
---@return fun(digits: string): string?
local function byte_in(base)
  return function(digits)
    local code = tonumber(digits, base)
    return code < 256 and string.char(code) or nil
  end
end

local from_hex, from_decimal = byte_in(16), byte_in(10)

---@param text string
---@return string
local function url(text)
  return (text:gsub("%%(%x%x)", from_hex))
end

---@param text string
---@return string
local function form(text)
  return url((text:gsub("%+", " ")))
end

---@param text string
---@return string
local function json(text)
  return (text:gsub("\\u00(%x%x)", from_hex):gsub("\\(%p)", "%1"))
end

---@param text string
---@return string
local function html(text)
  return (text:gsub("&#[xX](%x%x);", from_hex):gsub("&#(%d%d%d?);", from_decimal):gsub("&(%l+);", ENTITIES))
end

---@type (fun(text: string): string)[]
escapes.ALL = { url, form, json, html }

return escapes
