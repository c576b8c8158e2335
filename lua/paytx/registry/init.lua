-- The providers, by name. The built-in ones are registered as anyone's are, when they are first needed.
local check = require("paytx.check")
local record = require("paytx.record")
local rules = require("paytx.settings.rules")
local shape = require("paytx.registry.shape")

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
---@param given paytx.Definition
---@return paytx.Definition
local function complete(name, given)
  local definition = shape.check(given)
  definition.title, definition.is_built_in = definition.title or name, false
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
  definitions[name] = complete(name, definition)
end

---@param caller string
---@param name any
---@return paytx.Definition
function registry.find(caller, name)
  local found = definitions[check.value(caller, "the provider", name, check.string)]
  if not found then
    check.unknown(caller, "provider", name, definitions)
  elseif type(found) == "string" then
    registry.register(name, require(found))
    definitions[name].is_built_in = true
    record.trust(definitions[name].normalize) -- A built-in provider takes every value through the reader.
  end
  return definitions[name] --[[@as paytx.Definition]]
end

---@return string[]
function registry.names()
  return check.sorted_keys(definitions)
end

return registry
