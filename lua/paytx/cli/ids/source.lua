-- Reads the bytes of an id file, or of standard input, up to a limit.
---@class paytx.cli.ids.source
local source = {}

local MAX_BYTES = 64 * 1024 * 1024
local TOO_LARGE = "is over 64 MiB, too large for a list of ids; save the id column alone, or split the file"

---@param file file*
---@return integer bytes that are yet to be read; 0 for a pipe, which does not tell
local function size_left(file)
  local start = file:seek()
  local size = start and file:seek("end")
  if not size then
    return 0
  end
  file:seek("set", start)
  return size - start
end

---@param file file*
---@return string? bytes
---@return string? problem
local function read_capped(file)
  local announced, chunks, total = size_left(file), {}, 0
  repeat
    local chunk, message = file:read(65536)
    if message then
      return nil, "cannot be read: " .. message:lower()
    elseif not chunk then
      return table.concat(chunks)
    end
    chunks[#chunks + 1], total = chunk, total + #chunk
  until math.max(announced, total) > MAX_BYTES
  return nil, TOO_LARGE
end

---@param path string "-" for standard input
---@return string? bytes
---@return string? problem worded to follow the file's name
function source.read(path)
  if path == "-" then
    return read_capped(io.stdin)
  end
  local file, message = io.open(path, "rb")
  if not file then
    return nil, "cannot be opened: " .. tostring(message):match("[^:]*$"):sub(2):lower()
  end
  local bytes, problem = read_capped(file)
  file:close()
  return bytes, problem
end

return source
