-- The paytx command: reads the command line, runs a subcommand, and turns whatever it raises into an exit status.
local exit = require("paytx.cli.exit")
local text = require("paytx.text")

local cli = {}

---@class paytx.cli.Subcommand
---@field declare fun(command: table) describes itself to argparse
---@field run fun(arguments: table): integer the exit status

local SUBCOMMANDS = { "get", "list", "providers", "sandbox" }
local SUMMARIES = {
  get = "Fetch transactions by id.",
  list = "List transactions by date or customer.",
  providers = "List the providers and the variables that they read.",
  sandbox = "Serve imitations of all the providers on loopback.",
}

local EPILOG = [[
Credentials come from PAYTX_<PROVIDER>_<SETTING>; `paytx providers` names them.
To try it with no account: paytx get kajabi --sandbox

Exit status: 0 when all were fetched, 1 when any failed, 2 for wrong usage or settings.]]

local ROCKS = { argparse = "argparse", cjson = "lua-cjson", luv = "luv" }

---@param message string
local function complain(message)
  io.stderr:write("paytx: ", text.strip(message), "\n")
end

---A subcommand that is named first is the only one loaded.
---@param first string?
---@return string[]
local function subcommands_for(first)
  return SUMMARIES[first] and { first } or SUBCOMMANDS
end

---@param first string? the first word of the command line
---@return table parser
local function new_parser(first)
  local parser = require("argparse")("paytx", "Fetch payment transactions as one exact, uniform record.", EPILOG)
  parser:command_target("command"):usage_max_width(100):help_max_width(100)
  parser:flag("--version", "Show the version and exit."):action(function()
    local paytx = require("paytx")
    local engine = paytx.engine()
    print(
      ("paytx %s (%s, libcurl %s, %s)"):format(paytx.version, jit and jit.version or _VERSION, engine.curl, engine.tls)
    )
    os.exit(exit.OK)
  end)
  for _, name in ipairs(subcommands_for(first)) do
    require("paytx.cli." .. name).declare(parser:command(name, SUMMARIES[name]):summary(SUMMARIES[name]))
  end
  -- argparse's own handler exits with 1, and echoes the user's text as it is.
  parser.error = function(command, message)
    io.stderr:write(command:get_usage(), "\n\n")
    exit.refuse("%s", (message:gsub("\nDid you", "; did you")))
  end
  return parser
end

---@param argv string[]
---@return integer status
local function run(argv)
  if _VERSION == "Lua 5.1" and not jit then
    return require("paytx.cli.relaunch")(argv)
  end
  local arguments = new_parser(argv[1]):parse(argv)
  return require("paytx.cli." .. arguments.command).run(arguments)
end

---@param problem string|paytx.cli.Refusal
---@return integer status
local function explain(problem)
  if type(problem) == "table" then
    complain(problem.message)
    return exit.USAGE
  end
  ---@cast problem string
  -- The interpreter's own answer to Ctrl-C, until a subcommand takes the signal over.
  if problem:find("^[^\n]*interrupted!\n") then
    return exit.INTERRUPTED
  end
  local rock = ROCKS[problem:match("module '(%w+)' not found")]
  if rock then
    complain(("the command needs %s; install it with `luarocks install %s`"):format(rock, rock))
    return exit.USAGE
  end
  complain("internal error; please report it with the lines below")
  for line in problem:gmatch("[^\n]+") do
    io.stderr:write(text.strip(line), "\n")
  end
  return exit.FAILED
end

---@param argv string[] the interpreter's `arg`
---@return integer status
function cli.main(argv)
  local ok, result = xpcall(function()
    return run(argv)
  end, exit.trace)
  return ok and result or explain(result --[[@as string|paytx.cli.Refusal]])
end

return cli
