-- A provider from the accounts file is the user's own code. If it raises, that account fails, and paytx has no fault.
local script = require("paytx.accounts.script")

---@class paytx.accounts.user_code
local user_code = {}

---What a built-in provider's account raised is raised again.
---@param account paytx.cli.Account
---@param raised any
---@return paytx.cli.Failure
function user_code.failure(account, raised)
  if account.description.is_built_in then
    error(raised, 0)
  end
  local message = 'account "%s": its provider %s raised an error: %s'
  return { kind = "settings", message = message:format(account.name, account.provider, script.cause_of(raised)) }
end

---Calls a function that runs the code of the account's provider.
---@param account paytx.cli.Account
---@param method function
---@param ... any
---@return any result
---@return string? message
---@return table? err the library's, or a `paytx.cli.Failure`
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
