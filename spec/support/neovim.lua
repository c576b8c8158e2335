-- Headless Neovim in a child process, with this checkout on its runtimepath and no lua-cjson in reach.
local cjson = require("cjson")
local process = require("spec.support.process")

local neovim = {}

-- What a script finds: `given`, its input; `say(line)`, to standard output at once; and `await(condition)`.
local PRELUDE = [[
given = vim.json.decode(os.getenv("SPEC_GIVEN"))
package.path, package.cpath = "", os.getenv("SPEC_CPATH")
vim.opt.runtimepath:prepend(os.getenv("SPEC_PLUGIN"))
function say(line)
  io.stdout:write(line, "\n")
  io.stdout:flush()
end
function await(condition)
  assert(vim.wait(20000, condition, 5), "gave up waiting")
end
local script = assert(loadfile(os.getenv("SPEC_SCRIPT")))
local ran, result = xpcall(script, debug.traceback)
if not ran then
  io.stderr:write(tostring(result))
  vim.cmd("cquit")
elseif result ~= nil then
  say("result " .. vim.json.encode(result))
  vim.cmd("qall!")
end
]]

neovim.cpath = (os.getenv("CORE_BUILD") or process.root .. "/build") .. "/luajit/?.so"

-- An environment in which Neovim reads and writes nothing of the user's.
function neovim.environment(folder, changes)
  local env = { LUA_PATH = false, LUA_CPATH = false, VIMINIT = false, NVIM_LOG_FILE = folder .. "/log" }
  for _, kind in ipairs({ "CONFIG", "DATA", "CACHE", "STATE" }) do
    env["XDG_" .. kind .. "_HOME"] = folder .. "/" .. kind:lower()
  end
  for name, value in pairs(changes or {}) do
    env[name] = value
  end
  return env
end

-- Runs `script` once Neovim has started, and quits when it returns a value. Options: given, env, cpath and plugin.
function neovim.spawn(script, options)
  options = options or {}
  local folder = process.make_folder()
  process.write_file(folder .. "/prelude.lua", PRELUDE)
  process.write_file(folder .. "/script.lua", script)
  local env = neovim.environment(folder, options.env)
  env.SPEC_GIVEN, env.SPEC_SCRIPT = cjson.encode(options.given or {}), folder .. "/script.lua"
  env.SPEC_CPATH, env.SPEC_PLUGIN = options.cpath or neovim.cpath, options.plugin or process.root
  local start = "autocmd VimEnter * ++nested luafile prelude.lua"
  local child = process.spawn({ "nvim", "--headless", "--clean", "-n", "-c", start }, { env = env, cwd = folder })
  child.folder = folder
  return child
end

-- Waits for the child of `spawn` to end, and gives what its script returned.
function neovim.finish(child)
  local ended, message = pcall(child.wait, child)
  process.remove_folder(child.folder)
  assert(ended, message)
  local result = child.stdout:match("result ([^\n]*)\n")
  return result and cjson.decode(result)
end

-- Gives what `script` returned, and the child, whose `stderr` holds all that Neovim showed as messages.
function neovim.run(script, options)
  local child = neovim.spawn(script, options)
  local result = neovim.finish(child)
  assert(child.code == 0 and child.signal == 0 and result ~= nil, "Neovim failed: " .. child.stderr)
  return result, child
end

return neovim
