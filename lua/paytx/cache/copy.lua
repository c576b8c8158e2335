-- Copies remembered records, so that each caller may change its own.
local json = require("paytx.json")

---@class paytx.cache.copy
local copy = {}

---One of a record's tables. A plan lists them all, each after its parent, so a copy is one loop that LuaJIT compiles.
---@class paytx.CopyStep
---@field original table
---@field parent integer the step that copies the table which holds it
---@field key any under which that table holds it
---@field is_empty_list boolean

---@alias paytx.CopyPlan paytx.CopyStep[]

---@param original table
---@return table
local function clone_in_lua(original)
  local clone = {}
  for key, value in pairs(original) do
    clone[key] = value
  end
  return clone
end

-- OpenResty's LuaJIT copies a table in one step.
local has_clone, clone = pcall(require, "table.clone")
if not has_clone then
  clone = clone_in_lua
end

---A table keeps room for each field that was set to nil, and `table.clone` would copy that room too. So it is rebuilt.
---@param original table
---@param parent integer
---@param key any
---@return paytx.CopyStep
local function step_for(original, parent, key)
  -- A record's own lists are known by name. Marking them in each copy would swell the weak table of marks.
  local is_empty_list = parent > 1 and json.empty_lists[original] == true
  return { original = clone_in_lua(original), parent = parent, key = key, is_empty_list = is_empty_list }
end

---@param original table which must not change afterwards
---@return paytx.CopyPlan
function copy.plan(original)
  local plan = { step_for(original, 0) }
  for index, step in ipairs(plan) do
    for key, value in pairs(step.original) do
      if type(value) == "table" then
        plan[#plan + 1] = step_for(value, index, key)
      end
    end
  end
  return plan
end

-- The tables of the copy that is being made. Copying never yields, so all callers can share this list.
local made = {}

---@param plan paytx.CopyPlan
---@return table
function copy.make(plan)
  made[1] = clone(plan[1].original)
  for index = 2, #plan do
    local step = plan[index]
    local member = clone(step.original)
    made[index], made[step.parent][step.key] = member, member
    if step.is_empty_list then
      json.list(member)
    end
  end
  return made[1]
end

return copy
