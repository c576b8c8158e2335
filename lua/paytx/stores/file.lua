-- A store that keeps tokens in one private file, for programs that run and end. All else stays in memory.
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local in_process = require("paytx.stores.in_process")
local json = require("paytx.json")

---@class paytx.stores.File: paytx.Store
---@field path? string
---@field private held? { release: fun(self) }
---@field private owner? string
---@field private keys table<string, true> those that the owner has locked
local File = {}
File.__index = File
File.lasting = true

local VERSION = 1
local ORDER = encoder.order({ "version", "entries" })
local NO_SUCH_FILE = 2
local NO_PATH = "neither XDG_STATE_HOME nor HOME names a folder for the token file"

-- All file stores in a Lua state share one budget, and remember the same facts.
local unsaved = in_process.new()
for _, method in ipairs({ "increment", "claim", "extend", "remaining", "recall", "remember", "renew", "discard" }) do
  File[method] = function(_, ...)
    return unsaved[method](unsaved, ...)
  end
end

---@param entries any
---@return boolean
local function is_text_by_key(entries)
  if type(entries) ~= "table" then
    return false
  end
  for key, value in pairs(entries) do
    if type(key) ~= "string" or type(value) ~= "string" then
      return false
    end
  end
  return true
end

---@param path string
---@param text string
---@return table<string, string>? entries
---@return string? failure
local function parse(path, text)
  local document = json.decode(text)
  local version = type(document) == "table" and document.version
  if type(version) == "number" and version > VERSION then
    return nil, ("the token file %s is from a newer paytx; upgrade this one"):format(path)
  end
  if version ~= VERSION or not is_text_by_key(document.entries) then
    return nil, ("the token file %s is damaged; repair it or move it away"):format(path)
  end
  return setmetatable(document.entries, nil) -- an empty `[]` must not be written back as a list
end

---@param path string?
---@return table<string, string>? entries
---@return string? failure
local function read(path)
  if not path then
    return nil, NO_PATH
  end
  local file, failure, code = io.open(path, "rb")
  if code == NO_SUCH_FILE then
    return {}
  elseif not file then
    return nil, "cannot read the token file " .. failure
  end
  local text, read_failure = file:read("*a")
  file:close()
  if not text then
    return nil, ("cannot read the token file %s: %s"):format(path, read_failure)
  end
  return parse(path, text)
end

---@param key string
---@return string?, string?
function File:get(key)
  local entries, failure = read(self.path)
  return entries and entries[key], failure
end

---@param key string
---@param value string
---@return boolean?, string?
function File:set(key, value)
  local entries, failure = read(self.path)
  if not entries then
    return nil, failure
  end
  entries[key] = value
  local text = encoder.encode({ version = VERSION, entries = entries }, ORDER) .. "\n"
  local written, cause = core.replace_file(self.path, text, self.path:match("^.*/") or ".")
  if not written then
    return nil, ("cannot write the token file %s: %s"):format(self.path, cause)
  end
  return true
end

---One lock covers the whole file, and the system frees it if its holder dies.
---@param key string
---@param owner string
---@return boolean?, string?
function File:lock(key, owner)
  if not self.path then
    return nil, NO_PATH
  elseif self.held and self.owner == owner then
    self.keys[key] = true
    return true
  end
  for slash in self.path:gmatch("[^/]()/") do
    local folder = self.path:sub(1, slash - 1)
    local made, cause = core.make_folder(folder)
    if not made then
      return nil, ("cannot make the folder %s: %s"):format(folder, cause)
    end
  end
  local held, cause = core.lock_file(self.path .. ".lock")
  if cause then
    return nil, ("cannot lock the token file %s: %s"):format(self.path, cause)
  elseif not held then
    return false
  end
  self.held, self.owner, self.keys = held, owner, { [key] = true }
  return true
end

---@param key string
---@param owner string
---@return boolean?, string?
function File:unlock(key, owner)
  if not self.held or self.owner ~= owner then
    return true
  end
  self.keys[key] = nil
  if next(self.keys) == nil then
    self.held:release()
    self.held, self.owner = nil, nil
  end
  return true
end

---@param variable string
---@param rest string
---@return string?
local function under(variable, rest)
  local folder = os.getenv(variable)
  if folder and folder:find("^/") then
    return folder .. rest
  end
end

---@param path any
---@return boolean
local function is_file_name(path)
  return type(path) == "string" and path ~= "" and not path:find("\0", 1, true)
end

---@class paytx.stores.file
local file = {}

---@param path string? by default `$XDG_STATE_HOME/paytx/tokens.json`
---@return paytx.Store
function file.new(path)
  if path ~= nil and not is_file_name(path) then
    error("paytx.stores.file.new: the path must be a file's name", 0)
  end
  path = path or under("XDG_STATE_HOME", "/paytx/tokens.json") or under("HOME", "/.local/state/paytx/tokens.json")
  return setmetatable({ path = path }, File)
end

return file
