-- Reads a signature header that holds a time and any number of HMACs, such as `t=1767225600,v1=5257a8,v1=6ffbb5`.

---@class paytx.providers.signatures
local signatures = {}

---@class paytx.providers.SignatureScheme
---@field time string the name of the member that holds the time
---@field hmac string the name of each member that holds an HMAC
---@field joint string what stands between the time and the body in the text that is signed

---@param header string?
---@param body string
---@param scheme paytx.providers.SignatureScheme
---@return paytx.Signature? signature nil unless it has one time, and an HMAC
function signatures.read(header, body, scheme)
  local times, candidates = {}, {}
  for member in (header or ""):gmatch("[^,; ]+") do
    local name, value = member:match("^([^=]*)=(.*)$")
    if name == scheme.time then
      times[#times + 1] = value
    elseif name == scheme.hmac then
      candidates[#candidates + 1] = value
    end
  end
  local time = times[1]
  if #times ~= 1 or #time > 12 or not time:find("^%d+$") or not candidates[1] then
    return nil
  end
  return { time = math.floor(assert(tonumber(time))), signed = time .. scheme.joint .. body, candidates = candidates }
end

return signatures
