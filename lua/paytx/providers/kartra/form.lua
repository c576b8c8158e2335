-- Reads `application/x-www-form-urlencoded`, as the URL standard does: no text is an error.

---@class paytx.providers.kartra.form
local form = {}

---@param hex string
---@return string byte
local function byte_of(hex)
  return string.char(tonumber(hex, 16))
end

---@param text string
---@return string text in which a percent sign without two hex digits stands for itself
local function unescaped(text)
  return (text:gsub("%+", " "):gsub("%%(%x%x)", byte_of))
end

---@param body string
---@return table<string, string> fields the last value of a name that repeats, as PHP takes it
function form.decode(body)
  local fields = {}
  for field in body:gmatch("[^&]+") do
    local name, value = field:match("^([^=]*)=?(.*)$")
    fields[unescaped(name)] = unescaped(value)
  end
  return fields
end

return form
