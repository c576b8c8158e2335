-- How the command ends.
---@class paytx.cli.exit
local exit = {
  OK = 0,
  FAILED = 1,
  USAGE = 2,
  REFUSED = 3,
  -- A shell reports these for a process that the signal ended.
  HUNG_UP = 129,
  INTERRUPTED = 130,
  CLOSED_PIPE = 141,
  TERMINATED = 143,
}

---@class paytx.cli.Refusal
---@field message string

---Ends the command for a mistake of the user's, which gets its message and no traceback.
---@param message string
---@param ... any for string.format
---@return any never
function exit.refuse(message, ...)
  error({ message = message:format(...) })
end

---An xpcall handler that adds a traceback to a fault of ours, and passes a refusal on.
---@param problem any
---@return string|paytx.cli.Refusal
function exit.trace(problem)
  if type(problem) == "table" then
    return problem
  end
  return debug.traceback(tostring(problem), 2)
end

return exit
