-- `:checkhealth paytx`. It loads without the C core, sends nothing, and shows no setting's value.
local accounts = require("paytx.nvim.clients")
local library = require("paytx.nvim.library")

local health = {}

---@param kind "start"|"ok"|"info"|"warn"|"error"
---@param message string
---@param advice string[]?
local function report(kind, message, advice)
  local module = vim.health or require("health") -- Neovim 0.8 moved it, and 0.9 dropped the prefix
  local show = module[kind] or module["report_" .. kind]
  if advice then
    show(message, advice)
  else
    show(message)
  end
end

---@return boolean loaded
local function check_core()
  if not jit then
    report("error", "this Neovim is built with Lua 5.1", { "use one that is built with LuaJIT" })
    return false
  end
  local failure = library.load_failure()
  if failure then
    report("error", "the C core does not load: " .. failure, { library.ADVICE })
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

---@param account paytx.nvim.Account
local function check_account(account)
  local problem, unread = accounts.problem(account), vim.tbl_keys(account.readers)
  table.sort(unread)
  if problem then
    report("error", (problem:gsub("^paytx: ", "")))
  else
    local note = unread[1] and ("; not checked, since a function gives it: %s"):format(table.concat(unread, ", "))
    report("ok", ("%s (%s) is set up%s"):format(account.name, account.provider.title, note or ""))
  end
end

function health.check()
  report("start", "Library")
  if not check_core() then
    return
  end
  check_libcurl()
  report("start", "Accounts")
  if not accounts.all()[1] then
    report("warn", "no account is set up", { 'call require("paytx.nvim").setup({ accounts = { kajabi = {} } })' })
  end
  for _, account in ipairs(accounts.all()) do
    check_account(account)
  end
end

return health
