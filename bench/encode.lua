-- The encoder beside lua-cjson: scripts/lua lua5.4|luajit bench/encode.lua
-- Ours writes a record as the command does, with its keys in order. lua-cjson writes them as the table gives them.
local cjson = require("cjson")
local encoder = require("paytx.json.encoder")
local paytx = require("paytx")
local records = require("paytx.cli.formats.records")
local report = require("bench.report")
local transaction = require("bench.transaction")

local TARGET, ROUNDS, PASSES = 1, 101, 10

local samples = {}
for index = 1, 100 do
  samples[index] = assert(paytx.normalize("highlevel", transaction(index)))
  samples[index].raw = nil
end

local order = records.layout({}).order
local function ours(record)
  return encoder.encode(record, order)
end
local function theirs(record)
  return cjson.encode(record)
end

local function microseconds_of(encode)
  return function()
    collectgarbage()
    local start = os.clock()
    for _ = 1, PASSES do
      for index = 1, #samples do
        assert(encode(samples[index]))
      end
    end
    return (os.clock() - start) * 1e6 / (PASSES * #samples)
  end
end

local us, rounds = report.side_by_side(ROUNDS, { ours = microseconds_of(ours), theirs = microseconds_of(theirs) })
local gain, spread = report.ratio(rounds.theirs, rounds.ours)
local line = "%s, encoding a record (%d bytes): %s times as fast as lua-cjson (%.1f us beside %.1f; target %.1f)"
report.line(gain >= TARGET, line, jit and "luajit" or "lua5.4", #ours(samples[1]), spread, us.ours, us.theirs, TARGET)
