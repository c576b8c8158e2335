-- Tells which of the wanted ids were not fetched, and why.
local quote = require("paytx.text.quote")
local text = require("paytx.text")

---@class paytx.cli.missing
local missing = {}

-- These are about one id. Any other failure tends to strike a long run of them alike.
local PERSONAL = { invalid_id = true, not_found = true }
local NAMED_ON_TERMINAL = 10

---@class paytx.cli.Missing
---@field count integer
---@field private console paytx.cli.Console
---@field private sources table<string, string> the notes that are yet to be printed
---@field private last_message? string
---@field private alike paytx.cli.Wanted[] those that failed with `last_message` and are yet to be named
---@field private unfetched paytx.cli.Wanted[] those that a signal cut off
local Missing = {}
Missing.__index = Missing

---@param console paytx.cli.Console
---@param sources table<string, string> by file, a note that names the column of its ids
---@return paytx.cli.Missing
function missing.new(console, sources)
  return setmetatable({ console = console, sources = sources, count = 0, alike = {}, unfetched = {} }, Missing)
end

---@param wanted paytx.cli.Wanted
---@return string
local function name(wanted)
  local id = text.truncate(quote.id(wanted.id), 140)
  if not id:find("^[%w_-]+$") then
    id = '"' .. id .. '"'
  end
  if not wanted.line then
    return id
  end
  return ("%s (%s, line %d)"):format(id, wanted.file, wanted.line)
end

---A log gets every id. A terminal gets the first few and the last.
---@private
---@param list paytx.cli.Wanted[]
---@return string
function Missing:enumerate(list)
  if self.console.err.terminal and #list > NAMED_ON_TERMINAL then
    return ("%s, %s, %s ... %s"):format(name(list[1]), quote.id(list[2].id), quote.id(list[3].id), name(list[#list]))
  end
  local names = { name(list[1]) }
  for index = 2, #list do
    names[index] = quote.id(list[index].id)
  end
  return table.concat(names, ", ")
end

---@private
function Missing:name_alike()
  if #self.alike > 0 then
    self.console:say(("the same for %d more: %s"):format(#self.alike, self:enumerate(self.alike)), "red")
    self.alike = {}
  end
end

---@param wanted paytx.cli.Wanted
---@param err { kind: string, message: string }
function Missing:add(wanted, err)
  self.count = self.count + 1
  -- An id that fails may come from the wrong column.
  if err.kind ~= "canceled" and self.sources[wanted.file] then
    self.console:say(self.sources[wanted.file])
    self.sources[wanted.file] = nil
  end
  if err.kind == "canceled" then
    self.unfetched[#self.unfetched + 1] = wanted
  elseif err.message == self.last_message and not PERSONAL[err.kind] then
    self.alike[#self.alike + 1] = wanted
  else
    self:name_alike()
    self.last_message = err.message
    self.console:say(name(wanted) .. ": " .. err.message, "red")
  end
end

---@param total integer how many ids were wanted
function Missing:conclude(total)
  self:name_alike()
  if #self.unfetched > 0 then
    self.console:say(("interrupted; %d not fetched: %s"):format(#self.unfetched, self:enumerate(self.unfetched)), "red")
  end
  if self.count > 0 and total > 1 then
    self.console:say(("fetched %d of %d; %d missing"):format(total - self.count, total, self.count), "red")
  end
end

return missing
