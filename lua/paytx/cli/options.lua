-- The arguments that several subcommands have in common.
local exit = require("paytx.cli.exit")

---@class paytx.cli.options
local options = {}

options.ROW_FORMATS = { "table", "json", "jsonl", "csv" }
options.VERDICT_EPILOG = "Exit status: 0 for yes, 3 for refused, 1 when nobody knows, 2 for wrong usage."
options.ACCOUNT_HELP = "An account's name, or a provider's."

---Declares a flag that a user might repeat in the hope of getting both. The last one wins, as with any flag, so the
---others are noted in `overruled`, for `session.with` to warn of.
---@param command table argparse's
---@param flag string
---@param help string
---@return table option argparse's
function options.single(command, flag, help)
  return command:option(flag, help):action(function(arguments, name, value)
    if arguments[name] and arguments[name] ~= value then
      arguments.overruled = arguments.overruled or {}
      table.insert(
        arguments.overruled,
        ("%s %s is ignored, as only the last %s counts"):format(flag, arguments[name], flag)
      )
    end
    arguments[name] = value
  end)
end

---@param command table argparse's
function options.declare_refunds(command)
  command:flag("--refunds", "Give each sale as it stands today, after its refunds.")
end

---Declares what `session.with` reads.
---@param command table argparse's
function options.declare_session(command)
  command:option("--config", "Read the accounts from this file."):argname("FILE")
  command:flag("--sandbox", "Ask a built-in mock, which needs no account.")
end

---@param command table argparse's
---@param formats string[]
---@param plain string the default off a terminal
function options.declare_format(command, formats, plain)
  command
    :option("--format", ("The default is table on a terminal, else %s."):format(plain))
    :choices(formats)
    :argname(table.concat(formats, "|"))
  command:flag("--bom", "Start CSV with the mark that Excel needs.")
  command:flag("--decimal-comma", "Write 19,99 in CSV, and separate cells with semicolons.")
end

---@param word string
---@return string[]? names
---@return string? mistake
local function parse_columns(word)
  local names = {}
  for name in word:gmatch("[^, ]+") do
    names[#names + 1] = name
  end
  if not names[1] then
    return nil, "--columns takes names between commas, such as date,id,net"
  end
  return names
end

---@param command table argparse's
function options.declare_columns(command)
  command:option("--columns", "Show only these columns of CSV or the table."):argname("A,B"):convert(parse_columns)
end

---Declares what `printer.new` and `session.with` read.
---@param command table argparse's
function options.declare_output(command)
  options.declare_format(command, options.ROW_FORMATS, "jsonl")
  options.declare_columns(command)
  command:flag("--raw", "Add the provider's own reply to each record.")
  options.declare_session(command)
end

---@param console paytx.cli.Console
---@param arguments table as argparse gives them
---@param plain string the default off a terminal
---@return string format
function options.format(console, arguments, plain)
  local is_for_sheet, format = arguments.bom or arguments.decimal_comma, arguments.format
  if not format and console.out.terminal then
    return is_for_sheet and "csv" or "table"
  elseif not format then
    return (is_for_sheet or arguments.columns) and "csv" or plain
  end
  if is_for_sheet and format ~= "csv" then
    console:warn("--bom and --decimal-comma change only CSV")
  end
  if arguments.columns and format ~= "csv" and format ~= "table" then
    console:warn("--columns changes only CSV and the table")
  end
  return format
end

---@param name string of a filter or a term in the library, such as `customer_id`
---@return string flag such as `--customer-id`
function options.flag_for(name)
  return "--" .. name:gsub("_", "-")
end

---Refuses what the library raised about an argument, under the flag's name. Any other error is raised again.
---@param raised any
---@return any never
function options.refuse_mistake(raised)
  local mistake = require("paytx").mistake(raised)
  if not mistake then
    error(raised, 0)
  elseif mistake.name and mistake.expected then
    return exit.refuse("%s must be %s", options.flag_for(mistake.name), mistake.expected)
  end
  return exit.refuse("%s", mistake.problem)
end

---@return string line with all that a bug report needs
function options.version()
  local paytx = require("paytx")
  local engine, interpreter = paytx.engine(), jit and jit.version or _VERSION
  return ("paytx %s (%s, libcurl %s, %s)"):format(paytx.version, interpreter, engine.curl, engine.tls)
end

return options
