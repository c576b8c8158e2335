-- A rock that was built for LuaJIT may name PUC Lua 5.1 as its interpreter. That one cannot yield across pcall, so
-- it hands the work to luajit, with the same module paths.
local exit = require("paytx.cli.exit")
local uv = require("luv")

---@class paytx.cli.relaunch
local relaunch = {}

---@return string[]
local function environment()
  local variables, list = uv.os_environ(), {}
  variables.LUA_PATH, variables.LUA_CPATH = package.path, package.cpath
  for name, value in pairs(variables) do
    list[#list + 1] = name .. "=" .. value
  end
  return list
end

---@param argv string[] the interpreter's `arg`
---@return integer status
function relaunch.under_luajit(argv)
  local status, interrupted
  local options = { args = { argv[0], unpack(argv) }, env = environment(), stdio = { 0, 1, 2 } }
  local child = uv.spawn("luajit", options, function(code, signal)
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

return relaunch
