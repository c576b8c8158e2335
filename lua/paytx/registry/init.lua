-- The providers, by name. A built-in one is defined as anyone's is, and loaded when it is first needed.
local check = require("paytx.check")
local record = require("paytx.record")
local rules = require("paytx.settings.rules")

---@class paytx.registry
local registry = {}

local CALLER = "paytx.register"

---@type table<string, paytx.Definition|string> a built-in is its module's name until it is needed
local definitions = {}
for _, name in ipairs(require("paytx.providers")) do
  definitions[name] = "paytx.providers." .. name
end

---@param child table?
---@param parent table?
local function inherit(child, parent)
  for key, value in pairs(parent or {}) do
    if child and child[key] == nil then
      child[key] = value
    end
  end
end

---@param name string
---@param definition paytx.Definition a copy, which is filled in
---@return paytx.Definition
local function complete(name, definition)
  definition.title = definition.title or name
  if definition.extends then
    local parent = registry.find(CALLER, definition.extends)
    inherit(definition, parent)
    inherit(definition.settings, parent.settings)
  end
  check.value(CALLER, "request", definition.request, check.callback)
  check.value(CALLER, "normalize", definition.normalize, check.callback)
  rules.of(definition) -- This raises if a setting's name is taken.
  return definition
end

---A name may be registered again, as when a script is reloaded; clients made earlier keep the old definition.
---@param name string
---@param definition paytx.Definition
function registry.register(name, definition)
  if type(name) ~= "string" or not name:find("^[a-z][a-z0-9_-]*$") then
    check.refuse(CALLER, "a provider's name is a lower-case letter, then lower-case letters, digits, _ and -")
  end
  local copy = require("paytx.registry.shape").check(definition)
  copy.is_built_in = false
  definitions[name] = complete(name, copy)
end

---The specs check a built-in provider's shape, so a look-up need not load the code for that.
---@param name string
---@param module string
---@return paytx.Definition
local function load_built_in(name, module)
  local copy = { is_built_in = true }
  inherit(copy, require(module))
  local definition = complete(name, copy)
  record.trust(definition.normalize) -- It takes every value through the reader.
  return definition
end

---@param caller string
---@param name any
---@return paytx.Definition
function registry.find(caller, name)
  local found = definitions[check.value(caller, "the provider", name, check.string)]
  if not found then
    check.unknown(caller, "provider", name, definitions)
  elseif type(found) == "string" then
    definitions[name] = load_built_in(name, found)
  end
  return definitions[name] --[[@as paytx.Definition]]
end

---@return string[]
function registry.names()
  return check.sorted_keys(definitions)
end

return registry
