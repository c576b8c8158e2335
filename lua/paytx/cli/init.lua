-- The paytx command: runs a subcommand, and turns whatever it raises into an exit status.
local exit = require("paytx.cli.exit")
local text = require("paytx.text")

---@class paytx.cli
local cli = {}

local ROCKS = { "argparse", "luv" }
local GROWTH_PERCENT = 150

---@param message string
local function complain(message)
  -- The console needs luv, and the complaint may be that luv is missing.
  if package.loaded.luv then
    return require("paytx.cli.console").new():say(message)
  end
  io.stderr:write("paytx: ", text.strip(message), "\n")
end

---By default the heap doubles between collections, and a listing's pages are large. The command may tune its own VM.
local function collect_sooner()
  ---@diagnostic disable: param-type-mismatch -- Each version of Lua has options of its own.
  if _VERSION == "Lua 5.5" then
    collectgarbage("incremental")
    collectgarbage("param", "pause", GROWTH_PERCENT)
  elseif _VERSION == "Lua 5.4" then
    collectgarbage("incremental", GROWTH_PERCENT)
  else
    collectgarbage("setpause", GROWTH_PERCENT)
  end
  ---@diagnostic enable: param-type-mismatch
end

---@param argv string[]
---@return integer status
local function run(argv)
  if _VERSION == "Lua 5.1" and not jit then
    return require("paytx.cli.relaunch").under_luajit(argv)
  end
  collect_sooner()
  local arguments = require("paytx.cli.parser").parse(argv)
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
  -- This is the interpreter's own answer to Ctrl-C, until a subcommand takes the signal over.
  if problem:find("^[^\n]*interrupted!\n") then
    return exit.INTERRUPTED
  end
  for _, rock in ipairs(ROCKS) do
    if problem:find(("module '%s' not found"):format(rock), 1, true) then
      complain(("the command needs %s; install it with `luarocks install %s`"):format(rock, rock))
      return exit.USAGE
    end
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
  local returned, result = xpcall(function()
    return run(argv)
  end, exit.trace)
  if not returned then
    return explain(result --[[@as string|paytx.cli.Refusal]])
  end
  return result
end

return cli
