-- The plugin's accounts, from `setup` or else the accounts file. Each one's client is made when it is first needed.
local accounts = require("paytx.accounts")

---@class paytx.nvim.clients
local clients = {}

local uv = vim.uv or vim.loop

local given ---@type paytx.Config? what `setup` named
local loaded ---@type { config: paytx.Config, stamp: string }? the file, as it was when last read
local made = setmetatable({}, { __mode = "k" }) ---@type table<paytx.AccountSpec, paytx.Client>

---Replaces the accounts, unless one of them has a mistake.
---@param named any the `accounts` of `setup`; with nil, the file's are used
---@return string? mistake
function clients.configure(named)
  if named == nil then
    given, loaded = nil, nil
    return nil
  end
  local config, mistake = accounts.from({ accounts = named })
  if not config then
    return mistake
  end
  for _, name in ipairs(accounts.names(config)) do
    if config.accounts[name].problem then
      return config.accounts[name].problem
    end
  end
  given = config
  return nil
end

---@return boolean
function clients.are_from_setup()
  return given ~= nil
end

---@param path string?
---@return string stamp it changes when the file's text, mode or owner does
local function stamp_of(path)
  local status = path and uv.fs_stat(path)
  if not status then
    return path or ""
  end
  return table.concat({ path, status.ino, status.size, status.ctime.sec, status.ctime.nsec }, " ")
end

---Reads the file again if it has changed.
---@return paytx.Config? config
---@return string? message
function clients.config()
  if given then
    return given
  end
  local path = accounts.locate()
  if path and not path:find("^/") then
    return nil, "PAYTX_CONFIG must be an absolute path, since Neovim's current folder changes"
  end
  local stamp = stamp_of(path)
  if not loaded or loaded.stamp ~= stamp then
    local config, message = accounts.load(path)
    if not config then
      return nil, message
    end
    loaded = { config = config, stamp = stamp }
  end
  return loaded.config
end

---Raises if the file cannot be read.
---@return paytx.Config
local function current_config()
  local config, message = clients.config()
  return config or error("paytx: " .. message, 0)
end

---Raises if there is none.
---@return paytx.AccountSpec[]
function clients.all_accounts()
  local config = current_config()
  if not next(config.accounts) then
    error("paytx: no account is set up; see :help paytx-accounts", 0)
  end
  return vim.tbl_map(function(name)
    return config.accounts[name]
  end, accounts.names(config))
end

---Raises if there is no such account.
---@param name any
---@return paytx.AccountSpec
function clients.account(name)
  local config = current_config()
  if config.accounts[name] then
    return config.accounts[name]
  end
  local names = accounts.names(config)
  local choices = names[1] and "the accounts are " .. table.concat(names, ", ") or "none is set up"
  error(("paytx: unknown account %s; %s"):format(vim.inspect(name), choices), 0)
end

---Raises if the account cannot be opened, and tries again at the next call.
---@param account paytx.AccountSpec
---@return paytx.Client
function clients.of(account)
  if not made[account] then
    local client, message = accounts.open(account)
    if not client then
      error("paytx: " .. message, 0)
    end
    made[account] = client
  end
  return made[account]
end

return clients
