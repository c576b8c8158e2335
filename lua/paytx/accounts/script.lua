-- Runs the accounts file's text, and words its mistakes without quoting it, since it may hold secrets.
local ascii = require("paytx.text.ascii")

---@class paytx.accounts.script
local script = {}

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
function script.cause_of(raised)
  if type(raised) ~= "string" then
    return ("an error that is a %s was raised"):format(type(raised))
  end
  -- Lua 5.4 quotes a string on which an operation failed.
  local cause = raised:gsub(" %(constant '.*'%)", "")
  return (cause:gsub("^" .. CHUNK .. ":(%d+):", "line %1:"))
end

---@param source string
---@return table? returned
---@return string? problem a predicate, such as "has a mistake: line 3: ..."
function script.run(source)
  source = source:gsub("^\239\187\191", "") -- Some editors start a file with a byte order mark.
  if source:find("^\27") then
    return nil, "is compiled Lua; only text is read"
  end
  local chunk, failure = load(source, "=" .. CHUNK, "t", setmetatable({}, { __index = read_global }))
  if not chunk then
    -- What follows "near" is a piece of the source.
    local cause = script.cause_of(failure):gsub(" near '?<eof>'?$", " at the end of the file"):gsub(" near .*", "")
    return nil, "has a syntax error: " .. cause
  end
  local ran, returned = pcall(chunk)
  if not ran then
    return nil, "has a mistake: " .. without_secrets(script.cause_of(returned), source)
  elseif type(returned) ~= "table" then
    return nil, "must return a table, as in: return { accounts = { ... } }"
  end
  return returned
end

return script
