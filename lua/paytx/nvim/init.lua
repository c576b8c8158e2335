-- The Neovim plugin: `:Paytx [account] [id]`. This file loads without the library.
local entry = require("paytx.nvim.entry")

---@class paytx.nvim
local plugin = {}

local CALLER = "paytx.nvim.setup"

---@class paytx.nvim.Options
---@field accounts? table<string, table> in place of the accounts file's, and of the same shape

---@param options any
local function check_options(options)
  if type(options) ~= "table" then
    error(("%s: the options must be a table, not a %s"):format(CALLER, type(options)), 0)
  end
  for name in pairs(options) do
    if name ~= "accounts" then
      error(('%s: unknown option %s; the only one is "accounts"'):format(CALLER, vim.inspect(name)), 0)
    end
  end
end

---Checks the accounts and adds the command. No file and no credential is read until an account is used.
---@param options paytx.nvim.Options?
function plugin.setup(options)
  if options == nil then
    options = {}
  end
  check_options(options)
  local failure = entry.load_failure()
  if failure then
    error(("%s: the C core does not load; %s\n%s"):format(CALLER, entry.ADVICE, failure), 0)
  end
  local mistake = require("paytx.nvim.clients").configure(options.accounts)
  if mistake then
    error(("%s: %s"):format(CALLER, mistake), 0)
  end
  entry.add_command()
end

---The client that the command uses for an account. It raises if the account cannot be opened.
---@param name string
---@return paytx.Client
function plugin.client(name)
  local clients = require("paytx.nvim.clients")
  return clients.of(clients.account(name))
end

return plugin
