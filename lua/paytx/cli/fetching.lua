-- Fetches the ids of `get` and `find`, and tells which were not fetched, and why.
local quote = require("paytx.text.quote")
local session = require("paytx.cli.session")
local text = require("paytx.text")

---@class paytx.cli.fetching
local fetching = {}

-- After one of these, a plain look-up would fare no better.
local FINAL = { invalid_id = true, not_found = true, canceled = true, auth = true }

---Follows the refunds of one id. If only that fails, the sale is still worth showing, with a warning.
---@param account paytx.OpenAccount
---@param id string
---@return paytx.Transaction? record
---@return paytx.Error? err
function fetching.for_card(account, id)
  local record, err = session.ask(account, "get", id, { refunds = true })
  if not err then
    return record
  elseif FINAL[err.kind] or not account.client or not account.description.can.refunds then
    return nil, err
  end
  record = session.ask(account, "get", id)
  if not record then
    return nil, err
  end
  local warning = { code = "refunds_unknown", message = "the refunds could not be followed: " .. err.message }
  record.warnings[#record.warnings + 1] = warning
  return record
end

---Fetches side by side, and calls `deliver` in order as soon as all before have arrived.
---@param account paytx.OpenAccount
---@param wanted paytx.cli.Wanted[]
---@param how { refunds: boolean?, progress: paytx.cli.Progress }
---@param deliver fun(wanted: paytx.cli.Wanted, record: paytx.Transaction?, err: table?)
function fetching.in_order(account, wanted, how, deliver)
  local ids, places, arrived, next_place = {}, {}, {}, 1

  ---@param place integer
  ---@param result { record: paytx.Transaction?, error: table? }
  local function arrive(place, result)
    arrived[place], how.progress.done = result, how.progress.done + 1
    while arrived[next_place] do
      local ready = arrived[next_place]
      deliver(wanted[next_place], ready.record, ready.error)
      -- get_many keeps every result to its end, which need not mean every record.
      ready.record, arrived[next_place], next_place = nil, nil, next_place + 1
    end
  end

  for place, each in ipairs(wanted) do
    if each.problem then
      arrive(place, { error = { kind = "invalid_id", message = each.problem } })
    else
      ids[#ids + 1] = each.id
      places[#ids] = place
    end
  end
  local _, failure = session.ask(account, "get_many", ids, {
    refunds = how.refunds,
    on_result = function(result, index)
      arrive(places[index], result)
    end,
  })
  while failure and wanted[next_place] do
    arrive(next_place, { error = { kind = failure.kind, message = "the batch stopped: " .. failure.message } })
  end
end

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
function fetching.missing(console, sources)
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

return fetching
