-- A provider from the accounts file is the user's own code. If it raises, that account fails, and paytx has no fault.
local file = require("paytx.accounts.file")

---@class paytx.accounts.user_code
local user_code = {}

---An account that a program has tried to open.
---@class paytx.OpenAccount
---@field name string
---@field provider? string nil only when there is a `problem`
---@field description? paytx.Description likewise
---@field client? paytx.Client nil when there is a `problem`
---@field problem? string why the account could not be opened
---@field cursor? any of the rows that are being read from it

---Why an account's rows are not all there.
---@class paytx.AccountFailure
---@field kind string an error's kind, or "settings"
---@field message string

---What a built-in provider's account raised is raised again.
---@param account paytx.OpenAccount
---@param raised any
---@return paytx.AccountFailure
function user_code.failure(account, raised)
  if account.description.is_built_in then
    error(raised, 0)
  end
  local message = 'account "%s": its provider %s raised an error: %s'
  return { kind = "settings", message = message:format(account.name, account.provider, file.cause_of(raised)) }
end

---Calls a function that runs the code of the account's provider.
---@param account paytx.OpenAccount
---@param method function
---@param ... any
---@return any result
---@return string? message
---@return table? err the library's, or a `paytx.AccountFailure`
function user_code.call(account, method, ...)
  if account.description.is_built_in then
    return method(...)
  end
  local returned, result, message, err = pcall(method, ...)
  if returned then
    return result, message, err
  end
  local failure = user_code.failure(account, result)
  return nil, failure.message, failure
end

return user_code
