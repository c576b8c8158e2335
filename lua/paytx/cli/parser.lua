-- The command line: its subcommands, its help, and what is said about a mistake in it.
local argparse = require("argparse")
local console = require("paytx.cli.console")
local exit = require("paytx.cli.exit")
local stream = require("paytx.cli.stream")

---@class paytx.cli.parser
local parser = {}

---The module `paytx.cli.NAME`.
---@class paytx.cli.Subcommand
---@field declare fun(command: table) describes itself to argparse
---@field run fun(arguments: table): integer the exit status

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
  { name = "completion", summary = "Print a completion script for a shell." },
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

---@return string line with all that a bug report needs
function parser.version()
  local paytx = require("paytx")
  local engine, interpreter = paytx.engine(), jit and jit.version or _VERSION
  return ("paytx %s (%s, libcurl %s, %s)"):format(paytx.version, interpreter, engine.curl, engine.tls)
end

---@param lines string
local function show_and_exit(lines)
  local screen = console.new()
  screen:print(lines .. "\n")
  os.exit(screen:check_output() or exit.OK)
end

---argparse's own --help would not notice that its write failed.
---@param command table argparse's
local function add_help(command)
  command:add_help({
    action = function()
      show_and_exit(command:get_help())
    end,
  })
end

---@param first string? the first word of the command line
---@return table parser argparse's
function parser.new(first)
  local width = math.min(stream.open(1).columns or WIDEST_HELP, WIDEST_HELP) - 1
  local root = argparse("paytx", "Fetch payment transactions as one exact, uniform record.", EPILOG)
  root:command_target("command"):usage_max_width(width):help_max_width(width)
  add_help(root)
  root:flag("--version", "Show the version and exit."):action(function()
    show_and_exit(parser.version())
  end)
  for _, subcommand in ipairs(subcommands_for(first)) do
    local command = root:command(subcommand.name, subcommand.summary):summary(subcommand.summary)
    add_help(command)
    require("paytx.cli." .. subcommand.name).declare(command)
  end
  -- argparse's own handler exits with 1, and echoes the user's text as it is.
  root.error = function(command, message)
    -- Someone who names no subcommand needs to see which there are.
    io.stderr:write(first and command:get_usage() or command:get_help(), "\n\n")
    exit.refuse("%s", (message:gsub("\nDid you", "; did you")))
  end
  return root
end

---@param argv string[]
---@return table arguments
function parser.parse(argv)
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
  return parser.new(words[1]):parse(words)
end

return parser
