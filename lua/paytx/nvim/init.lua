-- The Neovim plugin: `:Paytx [account] [id]`.
local accounts = require("paytx.nvim.clients")
local library = require("paytx.nvim.library")

local plugin = {}

local CALLER = "paytx.nvim.setup"

---@class paytx.nvim.Options
---@field accounts? table<string, table> by name: a `provider`, by default the name, and the settings of `paytx.new`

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

---Checks the accounts and adds the command. No credential is read until an account is used.
---@param options paytx.nvim.Options?
function plugin.setup(options)
  options = options == nil and {} or options
  check_options(options)
  ---@cast options paytx.nvim.Options
  local failure = library.load_failure()
  if failure then
    error(("%s: the C core does not load; %s\n%s"):format(CALLER, library.ADVICE, failure), 0)
  end
  accounts.configure(CALLER, options.accounts)
  vim.api.nvim_create_user_command("Paytx", function(invocation)
    require("paytx.nvim.command").run(invocation)
  end, {
    desc = "Look up a payment transaction",
    nargs = "*",
    range = true,
    bar = true,
    complete = function(lead, line, position)
      return require("paytx.nvim.command").complete(lead, line:sub(1, position))
    end,
  })
end

---The client that the command uses for an account. It raises if a credential is missing.
---@param name string
---@return paytx.Client
function plugin.client(name)
  return accounts.client(name)
end

return plugin
