-- Reads a Retry-After header.
local json = require("paytx.json")
local time = require("paytx.time")

---@class paytx.request.retry_after
local retry_after = {}

local LONGEST = 366 * 86400

-- Nobody asks for a wait of thirty years, so a number past these is a Unix time, in seconds or in milliseconds.
local UNIX_SECONDS, UNIX_MILLISECONDS = 1e9, 1e12

---@param text string
---@return number? number read by the JSON decoder, which ignores the locale
local function number_in(text)
  if text:find("^%d+%.?%d*$") then
    return tonumber(json.decode((text:gsub("^0+(%d)", "%1"))) or "")
  end
end

---@param headers table<string, string>
---@return number? seconds
function retry_after.seconds(headers)
  local text = headers["retry-after"]
  if not text then
    return nil
  end
  local number = number_in(text)
  if number and number < UNIX_SECONDS then
    return math.min(number, LONGEST)
  elseif number and number >= UNIX_MILLISECONDS then
    number = number / 1000
  end
  local moment = number or time.parse_http_date(text)
  if not moment then
    return nil
  end
  -- The server's own clock counts where it gives one, since ours may differ.
  local now = time.parse_http_date(headers.date or "") or os.time()
  return math.min(math.max(moment - now, 0), LONGEST)
end

return retry_after
