-- Gathers the ids that `get` was given, and says which column of a file they came from.
local accounts = require("paytx.accounts")
local exit = require("paytx.cli.exit")

---@class paytx.cli.wanted
local wanted = {}

local MOST_LINES_NAMED = 20

---@class paytx.cli.Gathered
---@field ids paytx.cli.Wanted[]
---@field sources table<string, string> by file, a note that names its column, unless that has been said

---@param lines integer[]
---@return string
local function name_lines(lines)
  local named = table.concat(lines, ", ", 1, math.min(#lines, MOST_LINES_NAMED))
  if #lines <= MOST_LINES_NAMED then
    return named
  end
  return ("%s and %d more"):format(named, #lines - MOST_LINES_NAMED)
end

---@param console paytx.cli.Console
---@param path string
---@param column string?
---@param spec paytx.AccountSpec
---@param gathered paytx.cli.Gathered is added to
local function read_file(console, path, column, spec, gathered)
  local name = path == "-" and "standard input" or path
  if path == "-" and require("luv").guess_handle(0) == "tty" then
    console:say("type or paste the ids, then press Ctrl-D")
  end
  local found, problem = require("paytx.cli.ids").read(path, column, function(id)
    return accounts.fits(spec, id)
  end)
  if not found then
    return exit.refuse("%s %s", name, problem)
  end
  if #found.passed_over > 0 then
    local note = "%s: the ids are from the column %s, not %s; --column picks another"
    console:say(note:format(name, found.heading, table.concat(found.passed_over, " or ")))
  elseif found.heading then
    gathered.sources[name] = ("%s: the ids are from the column %s; --column picks another"):format(name, found.heading)
  end
  if #found.empty_lines > 0 then
    console:warn(("%s has no id on line %s"):format(name, name_lines(found.empty_lines)))
  end
  for _, each in ipairs(found.wanted) do
    each.file, gathered.ids[#gathered.ids + 1] = name, each
  end
end

---@param console paytx.cli.Console
---@param arguments table as argparse gives them
---@param spec paytx.AccountSpec
---@return paytx.cli.Gathered
function wanted.gather(console, arguments, spec)
  local gathered = { ids = {}, sources = {} }
  for index, id in ipairs(arguments.id) do
    gathered.ids[index] = { id = id }
  end
  for _, path in ipairs(arguments.ids) do
    read_file(console, path, arguments.column, spec, gathered)
  end
  return gathered
end

return wanted
