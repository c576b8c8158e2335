-- Defines :Paytx without loading the library, so that Neovim starts no slower, and finds out whether it loads.

---@class paytx.nvim.entry
local entry = {}

entry.ADVICE = "run `make nvim` in paytx's folder, or install the rock for Lua 5.1"

---@return string? failure in the loader's own words
function entry.load_failure()
  -- The core goes first: LuaJIT never again tries a Lua module that has raised, even after a build.
  for _, module in ipairs({ "paytx.core", "paytx" }) do
    local loaded, message = pcall(require, module)
    if not loaded then
      return tostring(message)
    end
  end
  return nil
end

---@param invocation table as Neovim gives it to a user command
local function run(invocation)
  if entry.load_failure() then
    vim.notify("paytx: the C core does not load; see :checkhealth paytx", vim.log.levels.ERROR)
  else
    require("paytx.nvim.command").run(invocation)
  end
end

---@param lead string
---@param line string
---@param position integer
---@return string[]
local function complete(lead, line, position)
  if entry.load_failure() then
    return {}
  end
  return require("paytx.nvim.command").complete(lead, line:sub(1, position))
end

---Both `setup` and plugin/paytx.lua call this.
function entry.add_command()
  vim.api.nvim_create_user_command("Paytx", run, {
    desc = "Look up a payment, or what a customer holds",
    nargs = "*",
    range = true,
    bar = true,
    complete = complete,
  })
end

return entry
