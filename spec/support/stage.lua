-- The servers that one spec starts, so that all are stopped however it ends.
local stage = {}

local Stage = {}
Stage.__index = Stage

function stage.new()
  return setmetatable({}, Stage)
end

function Stage:add(server)
  self[#self + 1] = server
  return server
end

-- Stops them, the last one first, and then raises the first complaint.
function Stage:clear()
  local complaint
  while self[1] do
    local server = table.remove(self)
    local stopped, message = pcall(server.stop or server.remove, server)
    complaint = complaint or not stopped and message
  end
  assert(not complaint, complaint)
end

return stage
