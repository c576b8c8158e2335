-- Runs a script in Neovim with the plugin at hand, against a sandbox.
local neovim = require("spec.support.neovim")
local process = require("spec.support.process")

local editor = {}

-- `press` types keys, `shown` waits for the window's answer and gives its lines, and `messages` collects `vim.notify`.
local PRELUDE = [[
local api, plugin, messages = vim.api, require("paytx.nvim"), {}
vim.notify = function(message, level) messages[#messages + 1] = level == vim.log.levels.ERROR and message end
local function setup(...)
  local accounts = {}
  for _, name in ipairs({ ... }) do accounts[name] = given[name] end
  plugin.setup({ accounts = accounts })
end
local function press(keys)
  api.nvim_feedkeys(api.nvim_replace_termcodes(keys, true, false, true), "tx", false)
end
local function lines() return api.nvim_buf_get_lines(0, 0, -1, true) end
local function shown()
  assert(vim.bo.filetype == "paytx", messages[#messages] or "no window is open")
  await(function() return lines()[3] ~= "Looking it up…" end)
  return lines()
end
local function windows() return #api.nvim_list_wins() end
local function failure(...) return select(2, pcall(...)) end
]]

-- Gives what the script returns. `given` holds each provider's settings. Options: those of `neovim.spawn`.
function editor.run(server, script, options)
  options = options or {}
  options.given = options.given or {}
  for _, provider in ipairs(require("paytx.providers")) do
    options.given[provider] = options.given[provider] or server:settings(provider)
  end
  local result, child = neovim.run(PRELUDE .. script, options)
  assert(not child.stderr:find("Error") and not child.stderr:find("E%d+:"), child.stderr)
  return result
end

-- A scratch folder with the sources, as a plugin manager would leave them before a build.
function editor.unbuilt_copy()
  local folder = process.make_folder()
  assert(process.run({ "cp", "-R", "Makefile", "src", "lua", "plugin", "doc", "examples", folder }).code == 0)
  os.remove(folder .. "/lua/paytx/core.so")
  return folder
end

return editor
