-- Email addresses, as paytx compares and hides them.
local ascii = require("paytx.text.ascii")

---@class paytx.text.email
local email = {}

---Only ASCII letters are folded. Unicode's rules would let another address, with a Kelvin sign, pass for one with a k.
---@param address string
---@return string address in lower case, without the space around it
function email.fold(address)
  return ascii.lower(ascii.trim(address))
end

---@param address any as a reply has it
---@param other any
---@return boolean
function email.same(address, other)
  if type(address) ~= "string" or type(other) ~= "string" then
    return false
  end
  local folded = email.fold(address)
  return folded ~= "" and folded == email.fold(other)
end

---@param address string
---@return string[] spellings to send to a server that may match by case
function email.spellings(address)
  local lower = ascii.lower(address)
  if lower == address then
    return { address }
  end
  return { address, lower }
end

-- A server may echo the at sign as it is, or escaped for a URL, for JSON or for HTML.
local AT_SIGNS = { "@", "%%2540", "%%40", "\\u0040", "&#0?64;", "&#[xX]40;" }

---@param text string a message, and so short
---@return string text with every word that holds an at sign replaced
function email.hide(text)
  return (
    text:gsub('[^ ",;:<>()]+;?[^ ",;:<>()]*', function(word)
      for _, sign in ipairs(AT_SIGNS) do
        if word:find(sign) then
          return "[address]"
        end
      end
    end)
  )
end

return email
