-- Finds out whether the library loads in this Neovim.

---@class paytx.nvim.library
local library = {}

library.ADVICE = "run `make nvim` in paytx's folder, or install the rock for Lua 5.1"

---@return string? failure in the loader's own words
function library.load_failure()
  -- The core goes first: LuaJIT never again tries a Lua module that has raised, even after a build.
  for _, module in ipairs({ "paytx.core", "paytx" }) do
    local loaded, message = pcall(require, module)
    if not loaded then
      return tostring(message)
    end
  end
  return nil
end

return library
