-- Finds, reads and runs the accounts file. It is code with the user's credentials, so only they may write to it.
local ascii = require("paytx.text.ascii")
local uv = require("luv") -- Neovim has this module built in.

---@class paytx.accounts.file
local file = {}

local ROOT = 0
local MOST_LINKS = 40
local STICKY, GROUP_WRITE, OTHERS_WRITE = tonumber("1000", 8), tonumber("20", 8), tonumber("2", 8)

---@param variable string
---@return string? folder nil for a relative one, which would lead into the current folder
local function absolute_folder(variable)
  return (os.getenv(variable) or ""):match("^/.*")
end

---@return string? path nil when neither XDG_CONFIG_HOME nor HOME is an absolute path
function file.default_path()
  local folder, home = absolute_folder("XDG_CONFIG_HOME"), absolute_folder("HOME")
  if folder then
    return folder .. "/paytx/config.lua"
  end
  return home and home .. "/.config/paytx/config.lua"
end

---@param path string absolute
---@return string
local function parent_of(path)
  return path:match("^(.+)/[^/]*$") or "/"
end

---A link that leads nowhere does not count as absent: the user meant a file to be there.
---@param path string absolute
---@return boolean
function file.is_absent(path)
  local found, _, code = uv.fs_lstat(path)
  if found then
    return false
  end
  repeat
    path = parent_of(path)
  until path == "/" or uv.fs_lstat(path)
  local nearest = uv.fs_stat(path)
  if not nearest then
    return false
  elseif code == "EACCES" then
    return nearest.uid ~= uv.getuid() -- A service often inherits another user's HOME.
  end
  return code == "ENOENT" or code == "ENOTDIR"
end

---@param status { mode: integer }
---@param flag integer
---@return boolean
local function has(status, flag)
  return status.mode % (flag * 2) >= flag
end

---@param path string
---@param status { type: string, uid: integer, mode: integer }
---@return string? danger how someone else could change what is at this path
local function danger_of(path, status)
  if status.uid ~= uv.getuid() and status.uid ~= ROOT then
    return ("%s belongs to another user, who can write to it; use a copy of your own"):format(path)
  elseif status.type == "link" then
    return nil -- A link's mode means nothing.
  elseif status.type == "directory" and has(status, STICKY) then
    return nil -- In a folder such as /tmp, only an entry's owner can replace it.
  elseif has(status, OTHERS_WRITE) or has(status, GROUP_WRITE) then
    return ("others can write to %s; run chmod go-w on it"):format(path)
  end
  return nil
end

---@param failure string? as luv words it: "ENOENT: no such file or directory: /path"
---@return string
local function why_unread(failure)
  return "cannot be read: " .. tostring(failure):gsub("^[A-Z]+: ", ""):match("^[^:]*")
end

---Follows the path as the system does, and checks each folder and link: whoever can change one can swap the file.
---@param path string absolute
---@return string? real the path with no link in it
---@return string? problem
local function resolve(path)
  local real, rest, links = "/", "/." .. path, 0
  while rest:find("[^/]") do
    local name
    name, rest = rest:match("^/*([^/]+)(.*)$")
    local step = real
    if name == ".." then
      step = parent_of(real)
    elseif name ~= "." then
      step = real:gsub("/$", "") .. "/" .. name
    end
    local status, failure = uv.fs_lstat(step)
    if not status then
      return nil, why_unread(failure)
    end
    local danger = danger_of(step, status)
    if danger then
      return nil, "is refused: " .. danger
    elseif status.type ~= "link" then
      real = step
    elseif links == MOST_LINKS then
      return nil, "cannot be read: too many symbolic links"
    else
      local target = uv.fs_readlink(step) or name
      real, rest, links = target:match("^/") or real, target .. rest, links + 1
    end
  end
  return real
end

---@param path string
---@return string? source
---@return string? problem a predicate, such as "is not a regular file"
function file.read(path)
  if not path:find("^/") then
    local folder, failure = uv.cwd()
    if not folder then
      return nil, why_unread(failure)
    end
    path = folder .. "/" .. path
  end
  local real, problem = resolve(path)
  -- A shell's <(...) is a link that only the system can follow.
  local status = uv.fs_stat(real or path)
  if status and status.type ~= "file" then
    return nil, "is not a regular file" -- Opening a pipe would wait for ever.
  elseif not real or not status then
    return nil, problem or "cannot be read: it has just gone"
  end
  local descriptor, failure = uv.fs_open(real, "r", 0)
  if not descriptor then
    return nil, why_unread(failure)
  end
  local source, unread = uv.fs_read(descriptor, status.size, 0)
  uv.fs_close(descriptor)
  if not source then
    return nil, why_unread(unread)
  end
  return source
end

local CHUNK = "accounts file"
local SECRET_WORDS = { "token", "secret", "key", "pass", "proxy" }

-- One file serves Lua 5.4 and Neovim, so it may ask whether these exist.
-- stylua: ignore
local OPTIONAL_GLOBALS = {
  vim = true, ngx = true, jit = true, bit = true, utf8 = true, unpack = true, loadstring = true, setfenv = true,
}

---Without this, a token that lacks its quotes would read as nil, and the environment's would be used in its place.
---@param _ table
---@param name string
---@return any
local function read_global(_, name)
  local value = rawget(_G, name)
  if value == nil and not OPTIONAL_GLOBALS[name] then
    error("a name is not defined; if it is text, put it in quotes", 2)
  end
  return value
end

---@param name string
---@return boolean
local function names_secret(name)
  for _, word in ipairs(SECRET_WORDS) do
    if ascii.lower(name):find(word, 1, true) then
      return true
    end
  end
  return false
end

---Hides each text that the source assigns to a name such as `token`, in case the file's own error repeats it.
---@param message string
---@param source string
---@return string
local function without_secrets(message, source)
  for name, _, literal in source:gmatch("([A-Za-z0-9_]+)[\"'%] \t]*=%s*([\"'])(.-)%2") do
    if literal ~= "" and names_secret(name) then
      message = message:gsub(literal:gsub("[^A-Za-z0-9]", "%%%0"), "[hidden]")
    end
  end
  return message
end

---@param raised any
---@return string cause with "line 3: " in place of Lua's mark for a line of the file
function file.cause_of(raised)
  if type(raised) ~= "string" then
    return ("an error that is a %s was raised"):format(type(raised))
  end
  -- Lua 5.4 quotes a string on which an operation failed.
  local cause = raised:gsub(" %(constant '.*'%)", "")
  return (cause:gsub("^" .. CHUNK .. ":(%d+):", "line %1:"))
end

---A mistake is worded without quoting the text, since that may hold secrets.
---@param source string
---@return table? returned
---@return string? problem a predicate, such as "has a mistake: line 3: ..."
function file.run(source)
  source = source:gsub("^\239\187\191", "") -- Some editors start a file with a byte order mark.
  if source:find("^\27") then
    return nil, "is compiled Lua; only text is read"
  end
  local chunk, failure = load(source, "=" .. CHUNK, "t", setmetatable({}, { __index = read_global }))
  if not chunk then
    -- What follows "near" is a piece of the source.
    local cause = file.cause_of(failure):gsub(" near '?<eof>'?$", " at the end of the file"):gsub(" near .*", "")
    return nil, "has a syntax error: " .. cause
  end
  local ran, returned = pcall(chunk)
  if not ran then
    return nil, "has a mistake: " .. without_secrets(file.cause_of(returned), source)
  elseif type(returned) ~= "table" then
    return nil, "must return a table, as in: return { accounts = { ... } }"
  end
  return returned
end

return file
