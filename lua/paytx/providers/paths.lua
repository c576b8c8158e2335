-- Lets a provider write its documented fields as a tree, in the shape of its replies.

---@class paytx.providers.paths
local paths = {}

---@alias paytx.providers.Tree table<integer|string, string|table> names parted by spaces, and subtrees by name

---@param tree paytx.providers.Tree
---@param prefix string
---@param found string[]
local function collect(tree, prefix, found)
  for key, member in pairs(tree) do
    if type(member) == "table" then
      found[#found + 1] = prefix .. key
      collect(member, prefix .. key .. ".", found)
    else
      for name in member:gmatch("[^ ]+") do
        found[#found + 1] = prefix .. name
      end
    end
  end
end

---@param tree paytx.providers.Tree such as `{ "id status", items = { "price" } }`
---@return string[] paths sorted, such as `{ "id", "items", "items.price", "status" }`
function paths.of(tree)
  local found = {}
  collect(tree, "", found)
  table.sort(found)
  return found
end

return paths
