-- Copies remembered records, so that each caller may change its own.
local json = require("paytx.json")

---@class paytx.client.verify.copy
local copy = {}

---Where a table's own tables are, so that a copy need not look at each of its values.
---@class paytx.CopyPlan
---@field key? any under which its parent holds it
---@field is_empty_list? boolean
---@field [integer] paytx.CopyPlan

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

---@param original table
---@return paytx.CopyPlan
function copy.plan(original)
  local plan = { is_empty_list = json.empty_lists[original] }
  for key, value in pairs(original) do
    if type(value) == "table" then
      local member = copy.plan(value)
      member.key = key
      plan[#plan + 1] = member
    end
  end
  return plan
end

---@generic T: table
---@param original T
---@param plan paytx.CopyPlan
---@return T
function copy.of(original, plan)
  local result = clone(original)
  for index = 1, #plan do
    local member = plan[index]
    result[member.key] = copy.of(original[member.key], member)
  end
  if plan.is_empty_list then
    json.list(result)
  end
  return result
end

return copy
