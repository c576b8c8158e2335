-- The status line of a run: a bar, the count, the rate and the time left.
local progress = {}

local BAR_WIDTH = 20

---@param seconds number
---@return string
local function clock(seconds)
  seconds = math.ceil(seconds)
  local hours, minutes = math.floor(seconds / 3600), math.floor(seconds / 60) % 60
  return (hours > 0 and ("%d:%02d"):format(hours, minutes) or tostring(minutes)) .. (":%02d"):format(seconds % 60)
end

---@param done integer
---@param total integer? a listing does not know it
---@param elapsed number seconds
---@param pause number? seconds until the provider is asked again
---@return string
function progress.line(done, total, elapsed, pause)
  local parts = { ("%d fetched"):format(done) }
  if total then
    local filled = math.floor(BAR_WIDTH * done / math.max(total, 1))
    parts[1] = ("[%s%s] %d/%d"):format(("#"):rep(filled), ("."):rep(BAR_WIDTH - filled), done, total)
  end
  if done > 0 and elapsed > 0 then
    local rate = done / elapsed
    parts[2] = (rate < 10 and "%.1f/s" or "%.0f/s"):format(rate)
    parts[3] = total and clock((total - done) / rate) .. " left" or clock(elapsed) .. " so far"
  end
  parts[#parts + 1] = pause and pause > 0 and "waiting " .. clock(pause) or nil
  return table.concat(parts, "  ")
end

return progress
