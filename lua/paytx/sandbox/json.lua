-- JSON replies. lua-cjson keeps 14 digits, which is more than any number in the shop has.
local json = {}

-- Debian's lua-cjson writes every empty table as {}, so an empty list travels as a string until the text is made.
local EMPTY_LIST, EMPTY_LIST_ENCODED = "\0[]", '"\\u0000[]"'

local chosen

---Neovim has no lua-cjson, and its `vim.json` writes 8.2 as 8.199999999999999. Elsewhere the instance is private,
---since the host may have configured the shared one.
---@return { encode: (fun(value: any): string), null: lightuserdata }
local function encoder()
  chosen = chosen
    or rawget(_G, "vim") and { encode = require("paytx.display.json").value, null = require("paytx.json").null }
    or require("cjson").new()
  return chosen
end

---@return lightuserdata
function json.null()
  return encoder().null
end

---@param items any[]
---@return any list encoded as [] when it is empty
function json.list(items)
  return #items > 0 and items or EMPTY_LIST
end

---@param value any
---@return string
function json.encode(value)
  local text = encoder().encode(value)
  if text:find(EMPTY_LIST_ENCODED, 1, true) then
    return (text:gsub('"\\u0000%[%]"', "[]"))
  end
  return text
end

---@param status integer
---@param value any
---@param content_type? string
---@return paytx.sandbox.Reply
function json.reply(status, value, content_type)
  local headers = { ["Content-Type"] = content_type or "application/json; charset=utf-8" }
  return { status = status, headers = headers, body = json.encode(value) }
end

return json
