-- `paytx providers`: who can be asked, and what each needs from the environment.
local accounts = require("paytx.accounts")
local choosing = require("paytx.cli.choosing")
local console = require("paytx.cli.console")
local exit = require("paytx.cli.exit")
local paytx = require("paytx")
local text = require("paytx.text")

---@class paytx.cli.providers: paytx.cli.Subcommand
local providers = {}

---@param command table argparse's
function providers.declare(command)
  command:description("List the providers, their variables and their accounts. No value is ever shown.")
  command:option("--config", "Read the accounts from this file."):argname("FILE")
end

---@param variable string
---@return boolean
local function is_set(variable)
  return (os.getenv(variable) or "") ~= ""
end

---@param setting { variable: string, required: boolean }
---@return string state
---@return paytx.cli.Style
local function state_of(setting)
  if is_set(setting.variable) then
    return "set", "green"
  elseif setting.required then
    return "required", "yellow"
  end
  return "-", "dim"
end

---@param description paytx.Description
---@param out paytx.cli.Stream
---@return string
local function heading(description, out)
  local line = out:paint(description.name, "bold") .. "  " .. text.strip(description.title or "")
  local redirect = ("PAYTX_%s_BASE_URL"):format(description.name:upper())
  if is_set(redirect) then
    return line .. ", at the address in " .. redirect
  elseif description.base_url then
    return line .. ", " .. description.base_url
  end
  return line
end

---@param config paytx.Config
---@param provider string
---@return string[] names of its accounts in the file
local function accounts_at(config, provider)
  local names = {}
  for _, name in ipairs(accounts.names(config)) do
    local spec = config.accounts[name]
    if spec.path and spec.provider == provider then
      names[#names + 1] = name
    end
  end
  return names
end

---@param description paytx.Description
---@param config paytx.Config
---@param out paytx.cli.Stream
---@return string
local function section(description, config, out)
  local lines, width = { heading(description, out) }, 0
  for _, setting in ipairs(description.settings) do
    width = math.max(width, #setting.variable)
  end
  for _, setting in ipairs(description.settings) do
    local state, style = state_of(setting)
    state = out:paint(text.pad(state, #"required"), style)
    lines[#lines + 1] = ("  %s  %s  %s"):format(text.pad(setting.variable, width), state, setting.help)
  end
  if description.credentials_help then
    lines[#lines + 1] = "  " .. out:paint("Credentials: " .. description.credentials_help, "dim")
  end
  local names = accounts_at(config, description.name)
  if #names > 0 then
    lines[#lines + 1] = "  Accounts: " .. table.concat(names, ", ")
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param arguments table as argparse gives them
---@return integer status
function providers.run(arguments)
  -- The accounts file comes first, as it may register providers.
  local config = choosing.config(arguments)
  local screen, sections = console.new(), {}
  for index, name in ipairs(paytx.providers()) do
    sections[index] = section(paytx.describe(name), config, screen.out)
  end
  screen:print(table.concat(sections, "\n"))
  return screen:check_output() or exit.OK
end

return providers
