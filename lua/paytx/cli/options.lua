-- The arguments that several subcommands have in common.

---@class paytx.cli.options
local options = {}

options.VERDICT_EPILOG = "Exit status: 0 for yes, 3 for refused, 1 when nobody knows, 2 for wrong usage."
options.ACCOUNT_HELP = "An account's name, or a provider's."

---@param name string of a filter or a term in the library, such as `customer_id`
---@return string flag such as `--customer-id`
function options.flag_for(name)
  return "--" .. name:gsub("_", "-")
end

---The action of a flag that a user might repeat in the hope of getting both. The last one wins, as with any flag, so
---the others are noted in `overruled`, for the session to warn of.
---@param arguments table
---@param name string
---@param value string
function options.keep_last(arguments, name, value)
  if arguments[name] and arguments[name] ~= value then
    local flag = options.flag_for(name)
    local warning = ("%s %s is ignored, as only the last %s counts"):format(flag, arguments[name], flag)
    arguments.overruled = arguments.overruled or {}
    table.insert(arguments.overruled, warning)
  end
  arguments[name] = value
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

-- Each is a flag's help, and then argparse's properties. One with no `argname` takes no value.
local SHARED = {
  ["--all"] = { "Every account, in place of names." },
  ["--month"] = { "A whole month, as YYYY-MM, last or this.", argname = "MONTH", action = options.keep_last },
  ["--from"] = { "The first day or moment, inclusive.", argname = "DATE", action = options.keep_last },
  ["--to"] = { "The last day or moment, inclusive.", argname = "DATE", action = options.keep_last },
  ["--timezone"] = { "The time zone of the dates, such as America/Chicago.", argname = "ZONE" },
  ["--by"] = {
    "Which date places a row. The default is created.",
    argname = "created|paid",
    choices = { "created", "paid" },
  },
  ["--email"] = { "Only this customer's, in any letter case.", argname = "E", action = options.keep_last },
  ["--customer-id"] = { "Only those of the customer with this id.", argname = "ID", action = options.keep_last },
  ["--details"] = { "Fetch each row by id, since a listed row holds less." },
  ["--refunds"] = { "Give each sale as it stands today, after its refunds." },
  ["--bom"] = { "Start CSV with the mark that Excel needs." },
  ["--decimal-comma"] = { "Write 19,99 in CSV, and separate cells with semicolons." },
  ["--columns"] = { "Show only these columns of CSV or the table.", argname = "A,B", convert = parse_columns },
  ["--raw"] = { "Add the provider's own reply to each record." },
  ["--config"] = { "Read the accounts from this file.", argname = "FILE" },
  ["--sandbox"] = { "Ask a built-in mock, which needs no account." },
}

---@param command table argparse's
---@param ... string flags of those above
function options.add(command, ...)
  for _, flag in ipairs({ ... }) do
    local properties = SHARED[flag]
    command:option(flag, properties[1]):args(properties.argname and 1 or 0)(properties)
  end
end

---Adds the flags that `options.style` reads.
---@param command table argparse's
---@param plain string the default off a terminal
---@param formats string[]? by default, all
function options.add_style(command, plain, formats)
  formats = formats or { "table", "json", "jsonl", "csv" }
  local help = ("The default is table on a terminal, else %s."):format(plain)
  command:option("--format", help):choices(formats):argname(table.concat(formats, "|"))
  options.add(command, "--bom", "--decimal-comma", "--columns")
end

---@param console paytx.cli.Console
---@param arguments table as argparse gives them
---@param plain string the default format off a terminal
---@return paytx.cli.FormatOptions
function options.style(console, arguments, plain)
  local is_for_sheet, format = arguments.bom or arguments.decimal_comma, arguments.format
  if not format and console.out.terminal then
    format = is_for_sheet and "csv" or "table"
  elseif not format then
    format = (is_for_sheet or arguments.columns) and "csv" or plain
  end
  if is_for_sheet and format ~= "csv" then
    console:warn("--bom and --decimal-comma change only CSV")
  end
  if arguments.columns and format ~= "csv" and format ~= "table" then
    console:warn("--columns changes only CSV and the table")
  end
  return {
    format = format,
    out = console.out,
    columns = arguments.columns,
    raw = arguments.raw,
    bom = arguments.bom,
    decimal_comma = arguments.decimal_comma,
  }
end

---@return string line with all that a bug report needs
function options.version()
  local paytx = require("paytx")
  local engine, interpreter = paytx.engine(), jit and jit.version or _VERSION
  return ("paytx %s (%s, libcurl %s, %s)"):format(paytx.version, interpreter, engine.curl, engine.tls)
end

return options
