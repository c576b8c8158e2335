-- Runs a function in a process of its own, for what a spec cannot undo or survive: a thread, a signal, a crash.
local isolated = {}

-- The two ways in which the engine is driven: by a plain call, and by its thread under `paytx.async`.
isolated.DRIVERS = { "inline", "threaded" }

-- Lua source for plain data.
function isolated.literal(value)
  if type(value) == "table" then
    local members = {}
    for key, member in pairs(value) do
      members[#members + 1] = ("[%s]=%s"):format(isolated.literal(key), isolated.literal(member))
    end
    return "{" .. table.concat(members, ",") .. "}"
  elseif type(value) == "number" then
    return (("%.17g"):format(value):gsub(",", "."))
  end
  return type(value) == "string" and ("%q"):format(value) or tostring(value)
end

-- Lua source for the expression `work(input)`. The function can take no upvalue along.
function isolated.call_source(work, input)
  for index = 1, debug.getinfo(work, "u").nups do
    local name = debug.getupvalue(work, index)
    assert(name == "_ENV", "an isolated function cannot use the upvalue " .. name)
  end
  return ("assert(load(%q))(%s)"):format(string.dump(work), isolated.literal(input))
end

local PROGRAMS = {
  inline = "local result = %s",
  threaded = [[
local uv, result = require("luv"), nil
require("paytx").async(function() result = %s end)
uv.run()]],
}

local REPORT = '\nio.write("result: ", require("spec.support.isolated").literal(result))'

-- Starts `work(input)`, and gives the child. Options: driver, env.
function isolated.start(work, input, options)
  local process = require("spec.support.process") -- not at the top, so that a child need not load luv
  options = options or {}
  local program = PROGRAMS[options.driver or "inline"]:format(isolated.call_source(work, input)) .. REPORT
  return process.spawn(process.lua("-"), { stdin = program, env = options.env })
end

-- What the function returned. The child must end well and in silence.
function isolated.result(child, seconds)
  child:wait(seconds or 60)
  local ending = ("the child ended with status %d and signal %d\n"):format(child.code, child.signal)
  assert(child.code == 0 and child.signal == 0 and child.stderr == "", ending .. child.stderr)
  return assert(load("return " .. assert(child.stdout:match("result: (.*)$"), "the child gave no result")))()
end

-- Options: those of `start`, and timeout.
function isolated.run(work, input, options)
  return isolated.result(isolated.start(work, input, options), options and options.timeout)
end

return isolated
