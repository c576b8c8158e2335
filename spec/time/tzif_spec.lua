local Zone = require("paytx.time.zone")
local periods = require("paytx.time.periods")
local process = require("spec.support.process")
local random = require("spec.support.random")
local tzif = require("paytx.time.tzif")
local zone_file = require("spec.time.zone_file")

local function problem_of(data)
  local history, problem = tzif.parse(data)
  assert.is_nil(history)
  return problem
end

describe("tzif.parse", function()
  it("reads back generated files of each version", function()
    local generator = random.new(31)
    for round = 1, random.rounds(200) do
      local version = round % 4 + 1
      local stretch = version == 1 and 1 or 4099
      local zone = { times = {}, offsets = { [0] = generator:integer(-89999, 93599) } }
      local unix = -2147483648 * stretch
      for index = 1, generator:integer(0, 40) do
        unix = unix + generator:integer(1, 100000000) * stretch
        zone.times[index], zone.offsets[index] = unix, generator:integer(-89999, 93599)
      end
      assert.same(zone, (tzif.parse(zone_file.write(zone, version))))
    end
  end)

  it("takes the rule from the last change on, and the first offset before the first", function()
    local data =
      zone_file.write({ times = { 1000 }, offsets = { [0] = 60, 3600 }, footer = "CET-1CEST,M3.5.0,M10.5.0/3" })
    local zone = Zone.new(assert(tzif.parse(data)))
    assert.same({ 60, -math.huge, 1000 }, { zone:span(999) })
    assert.same({ 3600, 1000, 7520400 }, { zone:span(1000) })
    assert.equal(7200, (zone:span(1782864000)))
  end)

  it("keeps the last offset when there is no rule", function()
    local zone = Zone.new(assert(tzif.parse(zone_file.write({ times = { 0 }, offsets = { [0] = 60, 120 } }))))
    assert.same({ 120, 0, math.huge }, { zone:span(1782864000) })
  end)

  it("names what is wrong with a file", function()
    local offsets = { [0] = 0, 60, 120 }
    for problem, zone in pairs({
      ["it counts leap seconds, and Unix time does not"] = { times = {}, offsets = offsets, leap_seconds = 1 },
      ["its changes are out of order"] = { times = { 5, 5 }, offsets = offsets },
      ["an offset is out of range"] = { times = {}, offsets = { [0] = 93600 } },
      ["the rule at its end is not valid"] = { times = {}, offsets = offsets, footer = "EST5EDT" },
    }) do
      assert.equal(problem, problem_of(zone_file.write(zone)))
    end
    local data = zone_file.write({ times = { 5 }, offsets = offsets }, 1)
    assert.equal("a change has no offset", problem_of(data:sub(1, 48) .. "\2" .. data:sub(50)))
    assert.equal("it has no offset", problem_of("TZif" .. ("\0"):rep(40)))
    assert.equal("it is cut short", problem_of("TZif2" .. ("\255"):rep(200)))
    assert.equal("it is not a TZif file", problem_of("# A table of zones\n"))
  end)

  it("refuses a real file that is cut at any byte", function()
    local data = process.read_file("/usr/share/zoneinfo/America/Chicago")
    assert.is_table((tzif.parse(data)))
    for size = 0, #data - 1 do
      assert.is_string(problem_of(data:sub(1, size)))
    end
  end)

  it("gives a problem, or a zone whose days still join up, for any damaged file", function()
    local generator, usable, refused = random.new(32), 0, 0
    local original = zone_file.write({
      times = { -2000000000, 1700000000, 1710000000 },
      offsets = { [0] = 1234, -10800, -7200, -3600 },
      footer = "<-02>2<-01>,M3.5.0/-1,M10.5.0/0",
    })
    for _ = 1, random.rounds(3000) do
      local data = original
      for _ = 1, generator:integer(1, 3) do
        local at = generator:integer(1, #data)
        local byte = generator:pick({ generator:integer(0, 255), generator:integer(43, 57), 0, 255 })
        data = data:sub(1, at - 1) .. string.char(byte) .. data:sub(at + generator:pick({ 1, 1, 1, 1, 0, 2 }))
      end
      local history, problem = tzif.parse(data)
      if history then
        usable = usable + 1
        local zone, unix = Zone.new(history), generator:integer(1690000000, 1790000000)
        local first, last = periods.day(periods.date_of(unix, zone), zone)
        assert.is_true(first <= unix and unix <= last)
      else
        refused = refused + 1
        assert.is_string(problem)
      end
    end
    assert.is_true(usable > random.rounds(100) and refused > random.rounds(100))
  end)
end)
