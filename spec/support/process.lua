-- Child processes and scratch files for specs and benchmarks.
local uv = require("luv")

local process = {}

process.root = uv.cwd()
process.vm = jit and "luajit" or "lua" .. _VERSION:match("%d.*")

local Child = {}
Child.__index = Child

-- Runs the event loop until `condition` gives a true value, which it returns. Raises after `seconds`.
function process.await(what, condition, seconds)
  local deadline = uv.hrtime() + (seconds or 30) * 1e9
  local tick = uv.new_timer()
  tick:start(10, 10, function() end)
  local result = condition()
  while not result and uv.hrtime() < deadline do
    uv.run("once")
    result = condition()
  end
  tick:close()
  uv.run("nowait")
  return result or error("gave up waiting for " .. what, 2)
end

-- The caller's environment with no credential or proxy in it. In `changes`, false removes a variable.
local function environment(changes)
  local variables, list = uv.os_environ(), {}
  for name in pairs(variables) do
    if name:find("^PAYTX_") or name:lower():find("_proxy$") then
      variables[name] = nil
    end
  end
  for name, value in pairs(changes or {}) do
    variables[name] = value or nil
  end
  for name, value in pairs(variables) do
    list[#list + 1] = name .. "=" .. value
  end
  return list
end

local function collect(child, name, pipe)
  child[name] = ""
  child.open_streams = child.open_streams + 1
  pipe:read_start(function(_, data)
    if data then
      child[name] = child[name] .. data
    else
      child.open_streams = child.open_streams - 1
      pipe:close()
    end
  end)
end

-- Starts `argv`. Options: env, cwd, and stdin (text) or interactive, which leaves the pipe open as the child's `stdin`.
-- The child has pid, stdout, stderr and, once ended, code and signal.
function process.spawn(argv, options)
  options = options or {}
  local child = setmetatable({ open_streams = 0, name = argv[1] }, Child)
  local stdin, stdout, stderr = uv.new_pipe(), uv.new_pipe(), uv.new_pipe()
  child.handle, child.pid = assert(uv.spawn(argv[1], {
    args = { (table.unpack or unpack)(argv, 2) },
    env = environment(options.env),
    cwd = options.cwd,
    stdio = { stdin, stdout, stderr },
  }, function(code, signal)
    child.code, child.signal = code, signal
    child.handle:close()
  end))
  collect(child, "stdout", stdout)
  collect(child, "stderr", stderr)
  if options.interactive then
    child.stdin = stdin
  elseif options.stdin then
    stdin:write(options.stdin, function()
      stdin:close()
    end)
  else
    stdin:close()
  end
  return child
end

function Child:kill(signal)
  if not self.code then
    self.handle:kill(signal)
  end
end

function Child:wait(seconds)
  local ended, message = pcall(process.await, self.name .. " to end", function()
    return self.code and self.open_streams == 0
  end, seconds)
  if not ended then
    self:kill("sigkill")
    error(("%s\n%s%s"):format(message, self.stdout, self.stderr), 2)
  end
  return self
end

-- Waits until standard output matches `pattern`, and returns the first capture.
function Child:expect(pattern, seconds)
  return process.await(("%s to print %q"):format(self.name, pattern), function()
    local found = self.stdout:match(pattern)
    assert(found or self.open_streams > 0, self.name .. " ended early: " .. self.stderr)
    return found
  end, seconds)
end

function Child:stop()
  self:kill("sigterm")
  return self:wait()
end

-- Runs `argv` to its end. Options: those of spawn, and timeout.
function process.run(argv, options)
  return process.spawn(argv, options):wait(options and options.timeout)
end

-- The argv that runs the VM under test against this checkout.
function process.lua(...)
  return { process.root .. "/scripts/lua", process.vm, ... }
end

-- The socket stays bound until this process ends, so that the system gives its port to no spec that runs alongside.
-- It never listens: connections are refused, and a server that sets SO_REUSEADDR, as all here do, can bind the port.
function process.free_port()
  local holder = uv.new_tcp()
  assert(holder:bind("127.0.0.1", 0))
  return holder:getsockname().port
end

function process.make_folder()
  return assert(uv.fs_mkdtemp(uv.os_tmpdir() .. "/paytx-spec-XXXXXX"))
end

function process.remove_folder(path)
  assert(process.run({ "rm", "-rf", path }).code == 0, "cannot remove " .. path)
end

function process.read_file(path)
  local file = assert(io.open(path, "rb"))
  local text = file:read("*a")
  file:close()
  return text
end

function process.write_file(path, text)
  local file = assert(io.open(path, "wb"))
  assert(file:write(text))
  assert(file:close())
end

return process
