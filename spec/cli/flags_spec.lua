local command = require("spec.cli.command")
local decode = require("paytx.json").decode

local ID = "2300000401"
local ROW_FORMATS = { "", "table", "json", "jsonl", "csv" }
local WITHOUT_RAW = { report = true, verify = true }
local STYLES = { "--raw", "--bom", "--decimal-comma", "--timezone Asia/Tokyo --by paid" }

-- Each subcommand's words, its own flags, its formats, and a text that its results hold in any of them.
local COMMANDS = {
  { "get kajabi " .. ID, { "--refunds" }, ROW_FORMATS, ID },
  { "get kajabi 2300000410 " .. ID, { "--refunds" }, ROW_FORMATS, ID },
  { "list kajabi jani --month 2026-03", { "--details", "--limit 99" }, ROW_FORMATS, ID },
  { "find " .. ID, {}, ROW_FORMATS, ID },
  { "verify kajabi " .. ID, { "--allow-test" }, ROW_FORMATS, ID },
  { "report kajabi --month 2026-03", { "--details" }, { "", "table", "json", "csv" }, "KWD" },
}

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

describe("every format takes every flag, on a terminal and off, in", function()
  local paytx
  setup(function()
    paytx = command.new()
  end)
  teardown(function()
    paytx:remove()
  end)

  local function check(line, flags, format, expected)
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

  for _, each in ipairs(COMMANDS) do
    it(each[1] .. " #once", function()
      for _, format in ipairs(each[3]) do
        for _, flags in ipairs(flag_sets(each[1], each[2])) do
          local line = ("$PAYTX %s --sandbox %s %s"):format(each[1], flags, format:gsub(".+", "--format %0"))
          check(line, flags, format, each[4])
        end
      end
    end)
  end

  it("a run where --bom alone means CSV, and is said to change no other format", function()
    assert.matches("^\239\187\191provider,", paytx:run("get kajabi --sandbox --bom " .. ID).stdout)
    assert.matches("change only CSV", paytx:run("get kajabi --sandbox --bom --format json " .. ID).stderr)
  end)
end)
