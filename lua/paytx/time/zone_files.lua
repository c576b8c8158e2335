-- Finds a zone's history by its IANA name, in the system's zone files.
local posix_rule = require("paytx.time.posix_rule")
local tzif = require("paytx.time.tzif")

---@class paytx.time.zone_files
local zone_files = {}

local USUAL_FOLDERS = { "/usr/share/zoneinfo", "/usr/lib/zoneinfo", "/usr/share/lib/zoneinfo", "/etc/zoneinfo" }

-- The largest real file has about 4 KiB. A longer one than this is refused as cut short.
local MOST_BYTES = 256 * 1024

-- These lie among the zones, but mean whatever the machine is set to.
local NOT_ZONES = { localtime = true, posixrules = true }

-- New York is a provider's default, so it must work on a system with no zone files.
local NEW_YORK = {
  { first = 1955, last = 1973, rule = "EST5EDT,M4.5.0,M10.5.0" },
  { first = 1974, last = 1974, rule = "EST5EDT,M1.1.0,M10.5.0" },
  { first = 1975, last = 1975, rule = "EST5EDT,M2.5.0,M10.5.0" },
  { first = 1976, last = 1986, rule = "EST5EDT,M4.5.0,M10.5.0" },
  { first = 1987, last = 2006, rule = "EST5EDT,M4.1.0,M10.5.0" },
  { first = 2007, last = 2007, rule = "EST5EDT,M3.2.0,M11.1.0" },
}

---@return paytx.time.History history whose last rule goes on
local function built_in_new_york()
  local history = { times = {}, offsets = { [0] = -5 * 3600 } }
  for _, era in ipairs(NEW_YORK) do
    history.rule = assert(posix_rule.parse(era.rule))
    posix_rule.append_changes(history.rule, era.first, era.last, history)
  end
  return history
end

---With no dot and no leading slash, a name cannot leave the folder.
---@param name string
---@return boolean
local function is_zone_name(name)
  if name:find("//", 1, true) or NOT_ZONES[name:match("[^/]*$")] then
    return false
  end
  return name:find("^[A-Za-z][A-Za-z0-9/_+-]*$") ~= nil
end

---@param path string
---@return string? data nil also for a folder
local function read_file(path)
  local file = io.open(path, "rb")
  if not file then
    return nil
  end
  local data = file:read(MOST_BYTES)
  file:close()
  return data
end

---@param name string
---@return paytx.time.History?
---@return string? problem
local function read_history(name)
  local chosen = os.getenv("TZDIR") or ""
  for _, folder in ipairs(chosen == "" and USUAL_FOLDERS or { chosen }) do
    local data = read_file(folder .. "/" .. name)
    if data then
      local history, problem = tzif.parse(data)
      return history, problem and ("the file %s/%s cannot be used: %s"):format(folder, name, problem)
    end
  end
  return nil
end

---@param name string such as `Europe/Paris`
---@return paytx.time.History?
---@return string? problem when there is a file of that name, and it cannot be used
function zone_files.find(name)
  if #name > 255 or not is_zone_name(name) then
    return nil
  end
  local history, problem = read_history(name)
  if not history and name == "America/New_York" then
    return built_in_new_york()
  end
  return history, problem
end

return zone_files
