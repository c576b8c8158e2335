-- What this process holds, as Linux's /proc tells it.
local resources = {}

local function status(name, thread)
  local file = assert(io.open(thread and ("/proc/self/task/%s/status"):format(thread) or "/proc/self/status"))
  local text = file:read("*a")
  file:close()
  return text:match("\n" .. name .. ":%s*(%x+)")
end

local function status_number(name)
  return tonumber(status(name))
end

-- Bit masks of signals 1 to 28, in hex. The C library keeps some later ones for its threads.
function resources.signals(thread)
  local function mask(name)
    return status(name, thread):sub(-7)
  end
  return { caught = mask("SigCgt"), ignored = mask("SigIgn"), blocked = mask("SigBlk") }
end

function resources.descriptors()
  local count = 0
  for descriptor = 0, status_number("FDSize") - 1 do
    local file = io.open("/proc/self/fdinfo/" .. descriptor)
    if file then
      count = count + 1
      file:close()
    end
  end
  return count
end

function resources.threads()
  return status_number("Threads")
end

-- The kernel may still list a thread for a moment after it has been joined.
function resources.settled_threads(expected)
  local deadline = os.time() + 3
  repeat
  until resources.threads() == expected or os.time() > deadline
  return resources.threads()
end

function resources.peak_mib()
  return status_number("VmHWM") / 1024
end

-- The second collection frees what the first one finalized.
function resources.lua_kib()
  collectgarbage()
  collectgarbage()
  return collectgarbage("count")
end

local function add_members(pending, value)
  if type(value) == "table" then
    for key, member in next, value do
      pending[#pending + 1] = key
      pending[#pending + 1] = member
    end
  elseif type(value) == "function" then
    for index = 1, debug.getinfo(value, "u").nups do
      pending[#pending + 1] = select(2, debug.getupvalue(value, index))
    end
  end
  pending[#pending + 1] = debug.getmetatable(value)
end

-- How many references the globals, the loaded modules and `root` hold, at any depth.
function resources.references(root)
  resources.lua_kib() -- This empties the weak tables.
  local pending, seen, count = { debug.getregistry(), _G, root }, {}, 0
  while #pending > 0 do
    local value = table.remove(pending)
    count = count + 1
    if value == value and not seen[value] then
      seen[value] = true
      add_members(pending, value)
    end
  end
  return count
end

return resources
