-- The paytx command: runs a subcommand, and turns whatever it raises into an exit status.
local exit = require("paytx.cli.exit")
local text = require("paytx.text")

---@class paytx.cli
local cli = {}

local ROCKS = { "argparse", "luv" }

---@param message string
local function complain(message)
  -- The complaint may be that the console lacks luv or the core.
  local loaded, console = pcall(require, "paytx.cli.console")
  if loaded then
    return console.new():say(message)
  end
  io.stderr:write("paytx: ", text.strip(message), "\n")
end

---Lua's own program collects by generations since 5.4, which costs more where rows live for a page and then die. The
---command may tune its own VM.
local function collect_incrementally()
  if _VERSION >= "Lua 5.4" then
    collectgarbage("incremental")
  end
end

---A rock that was built for LuaJIT may name PUC Lua 5.1 as its interpreter. That one cannot yield across pcall, so it
---hands the work to luajit, with the same module paths.
---@param argv string[]
---@return integer status
local function run_under_luajit(argv)
  local uv = require("luv")
  uv.os_setenv("LUA_PATH", package.path)
  uv.os_setenv("LUA_CPATH", package.cpath)
  local status, interrupted
  local child = uv.spawn("luajit", { args = { argv[0], unpack(argv) }, stdio = { 0, 1, 2 } }, function(code, signal)
    status = signal == 0 and code or 128 + signal
    uv.stop()
  end)
  if not child then
    exit.refuse("the command needs Lua 5.4 or LuaJIT: put luajit on the PATH, or install the rock for Lua 5.4")
  end
  -- A terminal sends Ctrl-C to the child too, and a second SIGINT would end it before it has finished its output.
  for _, signal in ipairs({ "sigint", "sigterm" }) do
    uv.new_signal():start(signal, function()
      interrupted = interrupted or signal == "sigint"
      child:kill("sigterm")
    end)
  end
  uv.run()
  if interrupted and status == exit.TERMINATED then
    return exit.INTERRUPTED
  end
  return status
end

---@param argv string[]
---@return integer status
local function run(argv)
  if _VERSION == "Lua 5.1" and not jit then
    return run_under_luajit(argv)
  end
  collect_incrementally()
  return require("paytx.cli.parser").run(argv)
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
  if problem:find("^[^\n]*not enough memory") then
    complain("out of memory")
    return exit.FAILED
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
