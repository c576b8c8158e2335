-- What this process holds, as Linux's /proc tells it.
local resources = {}

local function status_number(name)
  local file = assert(io.open("/proc/self/status"))
  local text = file:read("*a")
  file:close()
  return tonumber(text:match("\n" .. name .. ":%s*(%d+)"))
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

return resources
