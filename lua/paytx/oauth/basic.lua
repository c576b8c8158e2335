-- A client's id and secret as HTTP Basic carries them.

---@class paytx.oauth.basic
local basic = {}

local ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

---@param bytes string one to three of them
---@return string base64
local function encode_group(bytes)
  local first, second, third = bytes:byte(1, 3)
  local bits = first * 65536 + (second or 0) * 256 + (third or 0)
  local letters = ""
  for place = 3, 3 - #bytes, -1 do
    local index = math.floor(bits / 64 ^ place) % 64 + 1
    letters = letters .. ALPHABET:sub(index, index)
  end
  return letters .. ("="):rep(3 - #bytes)
end

---@param settings table
---@return string base64
function basic.credentials(settings)
  return ((settings.client_id .. ":" .. settings.client_secret):gsub("..?.?", encode_group))
end

return basic
