-- `paytx completion`: the script with which a shell completes the command's words.
local console = require("paytx.cli.console")
local exit = require("paytx.cli.exit")

---@class paytx.cli.completion: paytx.cli.Subcommand
local completion = {}

---@param command table argparse's
function completion.declare(command)
  command:description("Print a completion script for a shell.")
  command:argument("shell", "bash, zsh or fish."):argname("SHELL"):choices({ "bash", "zsh", "fish" })
end

---argparse's script splits file names at spaces, and adds no slash to a folder. Bash's own completion gets both right.
---@param script string
---@return string
local function leave_files_to_bash(script)
  return (script:gsub("COMPREPLY=%(%$%(compgen %-f[^\n]*", "COMPREPLY=()"))
end

---@param arguments table as argparse gives them
---@return integer status
function completion.run(arguments)
  local whole, screen = require("paytx.cli.parser").new(), console.new()
  local script = whole[("get_%s_complete"):format(arguments.shell)](whole)
  screen:print(arguments.shell == "bash" and leave_files_to_bash(script) or script)
  return screen:check_output() or exit.OK
end

return completion
