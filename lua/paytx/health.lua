-- `:checkhealth paytx`. It sends nothing and shows no setting's value.
-- It must load without the C core, so it requires the library only once that is known to load.
local entry = require("paytx.nvim.entry")

---@class paytx.health
local health = {}

---@param kind "start"|"ok"|"info"|"warn"|"error"
---@param message string
---@param ... string[] advice
local function report(kind, message, ...)
  local module = vim.health or require("health") -- Neovim 0.8 moved it, and 0.9 dropped the prefix
  local show = module[kind] or module["report_" .. kind]
  show(message, ...)
end

---@return boolean loaded
local function check_core()
  if not jit then
    report("error", "this Neovim is built with Lua 5.1", { "use one that is built with LuaJIT" })
    return false
  end
  local failure = entry.load_failure()
  if failure then
    report("error", "the C core does not load: " .. failure, { entry.ADVICE })
    return false
  end
  report("ok", ("paytx %s and its C core are loaded"):format(require("paytx").version))
  return true
end

local function check_libcurl()
  local engine = require("paytx").engine()
  report("ok", "libcurl " .. engine.curl)
  if engine.tls then
    report("ok", "TLS by " .. engine.tls)
  else
    report("error", "libcurl has no TLS, so no provider can be reached", { "install a libcurl with TLS, and rebuild" })
  end
  if engine.http2 then
    report("ok", "HTTP/2")
  else
    report("warn", "libcurl has no HTTP/2, so look-ups side by side take a connection each")
  end
  if engine.async_dns then
    report("ok", "asynchronous DNS")
  else
    report("warn", "libcurl has no asynchronous DNS, so a slow name server holds up other look-ups, and quitting")
  end
end

---@param account paytx.AccountSpec
local function check_account(account)
  local problem = require("paytx.accounts").problem(account)
  if problem then
    return report("error", problem)
  end
  local line = ("%s (%s) is set up"):format(account.name, require("paytx").describe(account.provider).title)
  local unread = vim.tbl_keys(account.readers)
  if unread[1] then
    table.sort(unread)
    line = ("%s; not checked, since a function gives it: %s"):format(line, table.concat(unread, ", "))
  end
  report("ok", line)
end

---@param config paytx.Config
local function check_source(config)
  local visible, default_path = require("paytx.text").visible, require("paytx.accounts").default_path()
  if require("paytx.nvim.clients").are_from_setup() then
    report("info", "setup() names the accounts, so the accounts file is not read")
  elseif config.path then
    report("ok", ("the accounts file is %s, and nobody else can write to it"):format(visible(config.path)))
  elseif default_path then
    report("info", ("there is no %s, so the accounts come from the environment"):format(visible(default_path)))
  else
    report("warn", "neither XDG_CONFIG_HOME nor HOME is an absolute path, so no accounts file is looked for")
  end
end

local function check_accounts()
  local config, message = require("paytx.nvim.clients").config()
  if not config then
    return report("error", message --[[@as string]], { "see :help paytx-accounts" })
  end
  check_source(config)
  if not next(config.accounts) then
    report("warn", "no account is set up", { "see :help paytx-accounts" })
  end
  for _, name in ipairs(require("paytx.accounts").names(config)) do
    check_account(config.accounts[name])
  end
end

function health.check()
  report("start", "Library")
  if check_core() then
    check_libcurl()
    report("start", "Accounts")
    check_accounts()
  end
end

return health
