-- Runs a subcommand with every format and flag. That takes long, so several spec files share the subcommands.
local assert = require("luassert")
local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local sandbox = require("spec.support.sandbox")

local matrix = {}

matrix.ROW_FORMATS = { "", "table", "json", "jsonl", "csv" }
local WITHOUT_RAW = { report = true, verify = true }
local STYLES = { "--raw", "--bom", "--decimal-comma", "--timezone Asia/Tokyo --by paid" }

-- No flag, each alone, and all together.
local function flag_sets(words, own)
  local flags = {}
  for _, list in ipairs({ STYLES, own }) do
    for _, flag in ipairs(list) do
      if flag ~= "--raw" or not WITHOUT_RAW[words:match("%l+")] then
        flags[#flags + 1] = flag
      end
    end
  end
  flags[#flags + 1] = table.concat(flags, " ")
  flags[#flags + 1] = ""
  return flags
end

local function check(paytx, line, flags, format, expected)
  local piped, shown = paytx:shell(line), paytx:on_terminal(line)
  for _, run in ipairs({ piped, shown }) do
    assert.equal(0, run.code, line .. "\n" .. run.stdout .. run.stderr)
    assert.matches(expected, run.stdout, 1, true, line)
    local has_reply = run.stdout:find('"attributes"', 1, true) ~= nil
    assert.equal(flags:find("--raw", 1, true) ~= nil, has_reply, line)
  end
  if format == "json" then
    assert(decode(piped.stdout))
  elseif format == "jsonl" then
    assert(command.ids(piped.stdout)[1])
  elseif format == "csv" then
    assert(command.csv(piped.stdout, flags:find("decimal") and ";")[1].currency)
  end
end

-- `own` are the subcommand's own flags, and `expected` is a text that its results hold in any format.
function matrix.run(words, own, formats, expected)
  local server = sandbox.start({ limits = false })
  local paytx = command.new(server)
  local passed, failure = pcall(function()
    for _, format in ipairs(formats) do
      for _, flags in ipairs(flag_sets(words, own)) do
        check(
          paytx,
          ("$PAYTX %s %s %s"):format(words, flags, format:gsub(".+", "--format %0")),
          flags,
          format,
          expected
        )
      end
    end
  end)
  paytx:remove()
  server:stop()
  assert(passed, tostring(failure))
end

return matrix
