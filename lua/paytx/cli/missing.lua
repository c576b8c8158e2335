-- Tells which of the wanted ids were not fetched, and why.
local missing = {}

-- These are about one id. Any other failure tends to strike a long run of them alike.
local PERSONAL = { invalid_id = true, not_found = true }
local NAMED_ON_TERMINAL = 10

---@class paytx.cli.Missing
---@field count integer
---@field private console paytx.cli.Console
---@field private last_message? string
---@field private alike paytx.cli.Wanted[] those that failed with `last_message` and are yet to be named
---@field private unfetched paytx.cli.Wanted[] those that a signal cut off
local Missing = {}
Missing.__index = Missing

---@param console paytx.cli.Console
---@return paytx.cli.Missing
function missing.new(console)
  return setmetatable({ console = console, count = 0, alike = {}, unfetched = {} }, Missing)
end

---@param wanted paytx.cli.Wanted
---@return string
local function name(wanted)
  local id = require("paytx.text").truncate(wanted.id, 140)
  id = id:find("^[%w_-]+$") and id or '"' .. id .. '"'
  return wanted.line and ("%s (%s, line %d)"):format(id, wanted.file, wanted.line) or id
end

---A log gets every id. A terminal gets the first few and the last.
---@private
---@param list paytx.cli.Wanted[]
---@return string
function Missing:enumerate(list)
  local abridged, names = self.console.err.terminal and #list > NAMED_ON_TERMINAL, {}
  for index = 1, abridged and 3 or #list do
    names[index] = index == 1 and name(list[1]) or list[index].id
  end
  return table.concat(names, ", ") .. (abridged and " ... " .. name(list[#list]) or "")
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
