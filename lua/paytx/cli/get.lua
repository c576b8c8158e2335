-- `paytx get`: transactions by id, printed in the order given.
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local session = require("paytx.cli.session")

local get = {}

---@param command table argparse's
function get.declare(command)
  command:description("Fetch transactions by id, and print them in that order.")
  options.declare_provider(command)
  command:argument("id", "A transaction's id."):argname("ID"):args("*")
  command:option("--ids", "Read ids from a list or a CSV file; - is standard input."):argname("FILE"):count("*")
  command:option("--column", 'The heading of the ids, if not "transaction id" or "id".'):argname("NAME")
  options.declare_output(command)
end

---@param console paytx.cli.Console
---@param path string
---@param column string?
---@param wanted paytx.cli.Wanted[] is added to
local function read_file(console, path, column, wanted)
  local name = path == "-" and "standard input" or path
  if path == "-" and require("luv").guess_handle(0) == "tty" then
    console:say("type or paste the ids, then press Ctrl-D")
  end
  local found, empty_lines = require("paytx.cli.ids").read(path, column)
  if not found then
    return exit.refuse("%s %s", name, empty_lines)
  end
  ---@cast empty_lines integer[]
  if #empty_lines > 0 then
    local lines = table.concat(empty_lines, ", ", 1, math.min(#empty_lines, 20))
    local more = #empty_lines > 20 and (" and %d more"):format(#empty_lines - 20) or ""
    console:say(("warning: %s has no id on line %s%s"):format(name, lines, more), "yellow")
  end
  for _, entry in ipairs(found) do
    entry.file, wanted[#wanted + 1] = name, entry
  end
end

---@param console paytx.cli.Console
---@param arguments table
---@return paytx.cli.Wanted[]
local function gather(console, arguments)
  local wanted = {}
  for index, id in ipairs(arguments.id) do
    wanted[index] = { id = id }
  end
  for _, path in ipairs(arguments.ids) do
    read_file(console, path, arguments.column, wanted)
  end
  return wanted
end

---Fetches side by side, and calls `deliver` in order as soon as all before have arrived.
---@param run paytx.cli.Session
---@param report paytx.cli.Report
---@param wanted paytx.cli.Wanted[]
---@param deliver fun(wanted: paytx.cli.Wanted, record: paytx.Transaction?, err: table?)
local function fetch_in_order(run, report, wanted, deliver)
  local ids, places, arrived, next_place = {}, {}, {}, 1
  for place, entry in ipairs(wanted) do
    if entry.problem then
      arrived[place], report.done = { error = { kind = "invalid_id", message = entry.problem } }, report.done + 1
    else
      ids[#ids + 1] = entry.id
      places[#ids] = place
    end
  end

  local function deliver_ready()
    while arrived[next_place] do
      local entry = arrived[next_place]
      deliver(wanted[next_place], entry.record, entry.error)
      -- get_many keeps every entry to its end, which need not mean every record.
      entry.record, arrived[next_place], next_place = nil, nil, next_place + 1
    end
    run:watch_output()
  end

  run.account.client:get_many(ids, {
    on_result = function(entry, index)
      arrived[places[index]], report.done = entry, report.done + 1
      deliver_ready()
    end,
  })
  deliver_ready()
end

---@param run paytx.cli.Session
---@param arguments table
---@param wanted paytx.cli.Wanted[]
---@return integer status
local function fetch(run, arguments, wanted)
  local console, printed, repeats = run.console, {}, 0
  local report = require("paytx.cli.printer").new(console, arguments, #wanted)
  local missing = require("paytx.cli.missing").new(console)
  run.watcher = report
  run:perform(function()
    fetch_in_order(run, report, wanted, function(entry, record, err)
      if console.out.failure then
        return
      elseif not record then
        return missing:add(entry, err)
      end
      report:row(record, printed[record.id])
      repeats, printed[record.id] = repeats + (printed[record.id] and 1 or 0), true
    end)
  end)
  report:close()
  local unwritten = console:check_output()
  if unwritten then
    return unwritten
  end
  missing:conclude(#wanted)
  if repeats > 0 then
    console:say(("warning: an earlier id comes again in %d of the rows; count each id once"):format(repeats), "yellow")
  end
  report:summarize(missing.count == 0)
  return missing.count == 0 and exit.OK or run.stopped or exit.FAILED
end

---@param arguments table as argparse gives them
---@return integer status
function get.run(arguments)
  local given = #arguments.id + #arguments.ids > 0
  if arguments.column and #arguments.ids == 0 then
    exit.refuse("--column names a column of the file given with --ids")
  end
  return session.with(arguments, function(run)
    run:find(arguments.provider)
    if not given and not arguments.sandbox then
      exit.refuse("get needs an id, or --ids FILE; to see some samples, add --sandbox")
    end
    run.account = run:open(arguments.provider)
    if given then
      return fetch(run, arguments, gather(run.console, arguments))
    end
    run.console:say("no id was given, so these are all the sandbox's samples")
    return fetch(run, arguments, require("paytx.sandbox").samples(arguments.provider))
  end)
end

return get
