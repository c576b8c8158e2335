-- `paytx providers`: who can be asked, and what each needs from the environment.
local accounts = require("paytx.accounts")
local options = require("paytx.cli.options")
local paytx = require("paytx")
local text = require("paytx.text")

---@class paytx.cli.providers: paytx.cli.Subcommand
local providers = {}

local STATE_WIDTH = #"required  "
-- With less room than this beside a variable, its help goes below it.
local NARROWEST_HELP = 24

---@param command table argparse's
function providers.declare(command)
  command:description("List the providers, their variables and their accounts. No value is ever shown.")
  options.add(command, "--config")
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
  local about = text.strip(description.title or "")
  local redirect = ("PAYTX_%s_BASE_URL"):format(description.name:upper())
  if is_set(redirect) then
    about = about .. ", at the address in " .. redirect
  elseif description.base_url then
    about = about .. ", " .. description.base_url
  end
  return out:paint(description.name, "bold") .. "  " .. out:fold(about, #description.name + 2, 2)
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

---@param setting paytx.SettingDescription
---@param width integer of the longest variable's name
---@param out paytx.cli.Stream
---@return string
local function setting_line(setting, width, out)
  local state, style = state_of(setting)
  local line, margin = "  " .. text.pad(setting.variable, width) .. "  ", 2 + width + 2 + STATE_WIDTH
  if not setting.help then
    return line .. out:paint(state, style)
  elseif out.columns and out.columns - margin < NARROWEST_HELP then
    return line .. out:paint(state, style) .. "\n    " .. out:fold(setting.help, 4)
  end
  return line .. out:paint(text.pad(state, STATE_WIDTH), style) .. out:fold(setting.help, margin)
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
    lines[#lines + 1] = setting_line(setting, width, out)
  end
  if description.credentials_help then
    lines[#lines + 1] = "  " .. out:paint(out:fold("Credentials: " .. description.credentials_help, 2, 4), "dim")
  end
  local names = accounts_at(config, description.name)
  if #names > 0 then
    lines[#lines + 1] = "  " .. out:fold("Accounts: " .. text.strip(table.concat(names, ", ")), 2, 4)
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param run paytx.cli.Session whose accounts file may have registered providers
---@return integer status
function providers.run(run)
  local config, screen, sections = run.config, run.console, {}
  for index, name in ipairs(paytx.providers()) do
    sections[index] = section(paytx.describe(name), config, screen.out)
  end
  screen:print(table.concat(sections, "\n"))
  for _, name in ipairs(accounts.names(config)) do
    if config.accounts[name].problem then
      screen:warn(config.accounts[name].problem)
    end
  end
  return run:status(true)
end

return providers
