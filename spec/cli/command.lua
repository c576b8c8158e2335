-- The real command as a child, on the VM under test, with a scratch folder for its files and its state.
local process = require("spec.support.process")

local command = {}

local Command = {}
Command.__index = Command

-- `sandbox` is one from spec.support.sandbox, whose accounts the command then finds in its environment.
function command.new(sandbox)
  local folder, env = process.make_folder(), sandbox and sandbox:environment() or {}
  env.XDG_STATE_HOME, env.NO_COLOR, env.TERM, env.SHELL = folder, false, "xterm", "/bin/sh"
  env.XDG_CONFIG_HOME = folder
  env.PAYTX = table.concat(process.lua(process.root .. "/bin/paytx"), " ")
  return setmetatable({ folder = folder, env = env }, Command)
end

function Command:options(options)
  local env = {}
  for _, source in ipairs({ self.env, options and options.env or {} }) do
    for name, value in pairs(source) do
      env[name] = value
    end
  end
  return { env = env, cwd = self.folder, stdin = options and options.stdin }
end

-- `words` are parted by spaces.
function Command:spawn(words, options)
  local argv = process.lua(process.root .. "/bin/paytx")
  for word in words:gmatch("[^ ]+") do
    argv[#argv + 1] = word
  end
  return process.spawn(argv, self:options(options))
end

function Command:run(words, options)
  return self:spawn(words, options):wait()
end

-- Runs a line of shell, in which $PAYTX is the command.
function Command:shell(line, options)
  return process.run({ "sh", "-c", line }, self:options(options))
end

-- Runs a line of shell on a terminal 120 wide. All that it showed is in `stdout`.
function Command:on_terminal(line, options)
  local child = process.run({ "script", "-qec", "stty cols 120; " .. line, "/dev/null" }, self:options(options))
  child.stdout = child.stdout:gsub("\r\n", "\n")
  return child
end

function Command:write_file(name, content)
  process.write_file(self.folder .. "/" .. name, content)
end

function Command:remove()
  process.remove_folder(self.folder)
end

-- The ids in jsonl or json output, in order.
function command.ids(output)
  local decode, ids = require("paytx.json").decode, {}
  local array = output:find("^%[") and output or "[" .. output:gsub("\n(.)", ",%1") .. "]"
  for index, record in ipairs(assert(decode(array))) do
    ids[index] = record.id
  end
  return ids
end

-- The rows of CSV output, each by its headings. The text is read with the id files' reader.
function command.csv(output, delimiter)
  local list, header = {}, nil
  for cells in require("paytx.cli.ids.rows").each(output:gsub("\r\n", "\n"), delimiter or ",") do
    if header then
      assert(#cells == #header, "a row does not fit the header")
      list[#list + 1] = {}
      for column, name in ipairs(header) do
        list[#list][name] = cells[column]
      end
    end
    header = header or cells
  end
  return list
end

-- The sum of the CSV's `net` in each currency, in minor units.
function command.net_of_csv(output)
  local sums = {}
  for _, row in ipairs(command.csv(output)) do
    if row.net ~= "" then
      sums[row.currency] = (sums[row.currency] or 0) + assert(require("paytx").money.parse(row.net, row.currency))
    end
  end
  return sums
end

-- The same of a decoded report, or of one of its accounts.
function command.net_of_report(report)
  local sums = {}
  for _, each in ipairs(report.totals) do
    sums[each.currency] = each.net
  end
  return sums
end

-- The first ids of a sandbox started with `rows`.
function command.generated_ids(provider, count)
  local ids = {}
  for index = 1, count do
    ids[index] = require("paytx.sandbox").row(provider, index).id
  end
  return ids
end

return command
