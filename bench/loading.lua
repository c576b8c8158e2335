-- How much Lua is loaded by `require("paytx")`, and how much by then making a client.
local report = require("bench.report")

---@return integer
local function lines_loaded()
  local count = 0
  for name in pairs(package.loaded) do
    local path = name:find("^paytx") and package.searchpath(name, package.path) -- luacheck: ignore 143
    if path then
      for _ in io.lines(path) do
        count = count + 1
      end
    end
  end
  return count
end

local paytx = require("paytx")
local required = lines_loaded()
paytx.new("highlevel", { base_url = "http://127.0.0.1", token = "pit-benchmark", location_id = "benchmark" })
local line = 'Lines that require("paytx") loads: %d (%d with a HighLevel client; target under 3,500)'
report.line(required < 3500, line, required, lines_loaded())
