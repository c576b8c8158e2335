-- A store that keeps tokens in one private file, for programs that run and end. The rate budget stays in memory.
local core = require("paytx.core")
local json = require("paytx.json")
local memory = require("paytx.stores.memory")

---@class paytx.stores.File: paytx.Store
---@field path? string
---@field private held? { release: fun(self) }
---@field private owner? string
local File = {}
File.__index = File
File.lasting = true

local VERSION = 1
local NO_SUCH_FILE = 2
local NO_PATH = "neither XDG_STATE_HOME nor HOME names a folder for the token file"

local budget = memory.new()
for _, method in ipairs({ "increment", "claim", "extend", "remaining" }) do
  File[method] = function(_, ...)
    return budget[method](budget, ...)
  end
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
  local entries = version == VERSION and type(document.entries) == "table" and document.entries or nil
  for key, value in pairs(entries or {}) do
    entries = type(key) == "string" and type(value) == "string" and entries or nil
  end
  return entries, not entries and ("the token file %s is damaged; repair it or move it away"):format(path) or nil
end

---@param path string?
---@return table<string, string>? entries
---@return string? failure
local function read(path)
  if not path then
    return nil, NO_PATH
  end
  local file, failure, code = io.open(path, "rb")
  if not file then
    return code == NO_SUCH_FILE and {} or nil, code ~= NO_SUCH_FILE and "cannot read the token file " .. failure or nil
  end
  local text, read_failure = file:read("*a")
  file:close()
  if not text then
    return nil, ("cannot read the token file %s: %s"):format(path, read_failure)
  end
  return parse(path, text)
end

---@return (fun(value: table): string)? encode Neovim's own, or else lua-cjson's
local function find_encoder()
  local editor = rawget(_G, "vim")
  if type(editor) == "table" and editor.json then
    return editor.json.encode
  end
  local found, cjson = pcall(require, "cjson")
  return found and cjson.new().encode or nil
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
  local encode = find_encoder()
  if not encode then
    return nil, "the token file needs lua-cjson; install it"
  end
  entries[key] = value
  local text = ('{"version":%d,"entries":%s}\n'):format(VERSION, encode(entries))
  local written, cause = core.replace_file(self.path, text, self.path:match("^.*/") or ".")
  return written, cause and ("cannot write the token file %s: %s"):format(self.path, cause)
end

---One lock covers the whole file, and the system frees it if its holder dies.
---@param _ string
---@param owner string
---@return boolean?, string?
function File:lock(_, owner)
  if not self.path then
    return nil, NO_PATH
  end
  for slash in self.path:gmatch("[^/]()/") do
    local folder = self.path:sub(1, slash - 1)
    local made, cause = core.make_folder(folder)
    if not made then
      return nil, ("cannot make the folder %s: %s"):format(folder, cause)
    end
  end
  local held, cause = core.lock_file(self.path .. ".lock")
  if held then
    self.held, self.owner = held, owner
  end
  return held and true, cause and ("cannot lock the token file %s: %s"):format(self.path, cause)
end

---@param _ string
---@param owner string
---@return boolean?, string?
function File:unlock(_, owner)
  if self.held and self.owner == owner then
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
  return folder and folder:find("^/") and folder .. rest or nil
end

local file = {}

---@param path string? by default `$XDG_STATE_HOME/paytx/tokens.json`
---@return paytx.Store
function file.new(path)
  if path ~= nil and (type(path) ~= "string" or path == "" or path:find("\0", 1, true)) then
    error("paytx.stores.file.new: the path must be a file's name", 0)
  end
  path = path or under("XDG_STATE_HOME", "/paytx/tokens.json") or under("HOME", "/.local/state/paytx/tokens.json")
  return setmetatable({ path = path }, File)
end

return file
