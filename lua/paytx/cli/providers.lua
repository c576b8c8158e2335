-- `paytx providers`: who can be asked, and what each needs from the environment.
local exit = require("paytx.cli.exit")
local text = require("paytx.text")

local providers = {}

---@param command table argparse's
function providers.declare(command)
  command:description("List the providers and the variables that they read. No value is ever shown.")
end

---@param description table as from `paytx.describe`
---@param out paytx.cli.Stream
---@return string
local function section(description, out)
  local heading = out:paint(description.name, "bold") .. "  " .. (description.title or "")
  local redirect = ("PAYTX_%s_BASE_URL"):format(description.name:upper())
  local address = (os.getenv(redirect) or "") ~= "" and "at the address in " .. redirect or description.base_url
  local lines, width = { heading .. (address and ", " .. address or "") }, 0
  for _, setting in ipairs(description.settings) do
    width = math.max(width, #setting.variable)
  end
  for _, setting in ipairs(description.settings) do
    local is_set = (os.getenv(setting.variable) or "") ~= ""
    local state = text.pad(is_set and "set" or setting.required and "required" or "-", #"required")
    state = out:paint(state, is_set and "green" or setting.required and "yellow" or "dim")
    lines[#lines + 1] = ("  %s  %s  %s"):format(text.pad(setting.variable, width), state, setting.help)
  end
  lines[#lines + 1] = description.credentials_help
    and "  " .. out:paint("Credentials: " .. description.credentials_help, "dim")
  return table.concat(lines, "\n") .. "\n"
end

---@return integer status
function providers.run()
  local paytx, console, sections = require("paytx"), require("paytx.cli.console").new(), {}
  for index, name in ipairs(paytx.providers()) do
    sections[index] = section(paytx.describe(name), console.out)
  end
  console:print(table.concat(sections, "\n"))
  return console:check_output() or exit.OK
end

return providers
