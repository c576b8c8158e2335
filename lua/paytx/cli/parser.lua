-- The command line: its subcommands, its help, its completion, and what is said about a mistake in it.
local argparse = require("argparse")
local console = require("paytx.cli.console")
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")

---@class paytx.cli.parser
local parser = {}

---The module `paytx.cli.NAME`. That of `sandbox` reads no account, so it runs with no session.
---@class paytx.cli.Subcommand
---@field declare fun(command: table) describes itself to argparse
---@field run fun(run: paytx.cli.Session, arguments: table): integer the exit status

local SUBCOMMANDS = {
  { name = "get", summary = "Fetch transactions by id." },
  { name = "list", summary = "List transactions by date or customer." },
  { name = "report", summary = "Add up a month's takings." },
  { name = "statement", summary = "Show what moved a balance, with fees and payouts." },
  { name = "find", summary = "Look for an id or a customer in all the accounts." },
  { name = "verify", summary = "Say whether a payment stands." },
  { name = "access", summary = "Say whether a customer may come in, and why." },
  { name = "doctor", summary = "Check a real account against what paytx assumes." },
  { name = "providers", summary = "List the providers and their variables." },
  { name = "sandbox", summary = "Serve mocks of the providers on loopback." },
}

local EPILOG = [[
Credentials come from the accounts file or from PAYTX_<PROVIDER>_<SETTING>; `paytx providers` names the variables.

To try it with no account: paytx get kajabi --sandbox

Exit status: 0 when all were fetched, 1 when any failed, 2 for wrong usage or settings, 3 for a refusal.]]

local WIDEST_HELP = 80

---A subcommand that is named first is the only one loaded.
---@param first string?
---@return { name: string, summary: string }[]
local function subcommands_for(first)
  for _, subcommand in ipairs(SUBCOMMANDS) do
    if subcommand.name == first then
      return { subcommand }
    end
  end
  return SUBCOMMANDS
end

---@param lines string
local function show_and_exit(lines)
  local screen = console.new()
  screen:print(lines)
  os.exit(screen:check_output() or exit.OK)
end

---argparse's own --help would not notice that its write failed.
---@param command table argparse's
---@return table command
local function with_help(command)
  return command:add_help({
    action = function()
      show_and_exit(command:get_help() .. "\n")
    end,
  })
end

---@param first string? the first word of the command line
---@return table parser argparse's
local function new_parser(first)
  local width = math.min(console.stream(1).columns or WIDEST_HELP, WIDEST_HELP) - 1
  local root = argparse("paytx", "Fetch payment transactions as one exact, uniform record.", EPILOG)
  with_help(root):command_target("command"):usage_max_width(width):help_max_width(width)
  root:flag("--version", "Show the version and exit."):action(function()
    show_and_exit(options.version() .. "\n")
  end)
  for _, subcommand in ipairs(subcommands_for(first)) do
    local command = root:command(subcommand.name, subcommand.summary):summary(subcommand.summary)
    require("paytx.cli." .. subcommand.name).declare(with_help(command))
  end
  local completion = with_help(root:command("completion", "Print a completion script for a shell."))
  completion:argument("shell", "bash, zsh or fish."):argname("SHELL"):choices({ "bash", "zsh", "fish" })
  -- argparse's own handler exits with 1, and echoes the user's text as it is.
  root.error = function(command, message)
    -- Someone who names no subcommand needs to see which there are.
    io.stderr:write(first and command:get_usage() or command:get_help(), "\n\n")
    exit.refuse("%s", (message:gsub("\nDid you", "; did you")))
  end
  return root
end

---@param root table argparse's parser, with every subcommand
---@param shell string
---@return string
local function completion_script(root, shell)
  local script = root[("get_%s_complete"):format(shell)](root)
  if shell ~= "bash" then
    return script
  end
  -- argparse's script splits file names at spaces, and adds no slash to a folder. Bash's own gets both right.
  return (script:gsub("COMPREPLY=%(%$%(compgen %-f[^\n]*", "COMPREPLY=()"))
end

---@param argv string[]
---@return integer status of the subcommand that it names
function parser.run(argv)
  local words = {}
  for _, word in ipairs(argv) do
    -- argparse would take an offset such as -05:00 for a flag.
    if words[#words] == "--timezone" and word:find("^%-%d") then
      words[#words] = "--timezone=" .. word
    else
      words[#words + 1] = word
    end
  end
  if words[1] == "help" then
    words = { words[2] or "--help", "--help" }
  end
  local root = new_parser(words[1])
  local arguments = root:parse(words)
  if arguments.command == "completion" then
    show_and_exit(completion_script(root, arguments.shell))
  elseif arguments.command == "sandbox" then
    return require("paytx.cli.sandbox").run(arguments)
  elseif arguments.all and arguments.account[1] then
    exit.refuse("--all stands in place of the accounts' names; give one or the other")
  end
  return require("paytx.cli.session").with(arguments, require("paytx.cli." .. arguments.command).run)
end

return parser
