-- Runs one script in a host of the caller's choice, in a process of its own, which then ends as a user's would.
-- The script sees its input as `given`, and what it returns comes back through JSON.
local app = require("spec.support.nginx_app")
local cjson = require("cjson")
local neovim = require("spec.support.neovim")
local process = require("spec.support.process")

local hosts = {}

hosts.NAMES = { "plain Lua", "luv", "Neovim", "a Neovim task", "nginx" }

local function run_lua(program, given)
  local source = 'local given, result = require("cjson").decode(os.getenv("SPEC_GIVEN"))\n'
    .. program
    .. '\nio.write(require("cjson").encode(result))'
  local child = process.run(process.lua("-"), { stdin = source, env = { SPEC_GIVEN = cjson.encode(given) } })
  assert(child.code == 0 and child.signal == 0 and child.stderr == "", child.stderr)
  return cjson.decode(child.stdout)
end

local function run_neovim(program, given)
  local result, child = neovim.run(program, { given = given })
  assert(child.stderr == "", child.stderr)
  return result
end

local RUNNERS = {
  ["plain Lua"] = function(script, given)
    return run_lua(("result = (function() %s end)()"):format(script), given)
  end,
  luv = function(script, given)
    local program =
      'local uv = require("luv") require("paytx").async(function() result = (function() %s end)() end) uv.run()'
    return run_lua(program:format(script), given)
  end,
  Neovim = run_neovim,
  ["a Neovim task"] = function(script, given)
    local program = [[
      local result
      require("paytx").async(function() result = (function() %s end)() end)
      await(function() return result ~= nil end)
      return result
    ]]
    return run_neovim(program:format(script), given)
  end,
  nginx = function(script, given, is_graceful)
    local web = app.start({ given = given })
    local returned, result = pcall(web.run, web, script)
    web.server:stop(is_graceful and "sigquit" or nil)
    web:stop()
    assert(returned, result)
    return result
  end,
}

-- With `is_graceful`, nginx is asked to quit, and so finishes its timers first.
function hosts.run(name, script, given, is_graceful)
  return RUNNERS[name](script, given, is_graceful)
end

return hosts
