local isolated = require("spec.support.isolated")
local periods = require("paytx.time.periods")
local process = require("spec.support.process")
local time = require("paytx.time")
local uv = require("luv")
local zone_file = require("spec.time.zone_file")

local SYSTEM = "/usr/share/zoneinfo"

-- The names of the zones, and of the links to them.
local function system_zones()
  local source, zones, links = process.read_file(SYSTEM .. "/tzdata.zi"), {}, {}
  for name in source:gmatch("\nZ (%S+)") do
    zones[#zones + 1] = name
  end
  for target, name in source:gmatch("\nL (%S+) (%S+)") do
    links[name] = target
  end
  return zones, links
end

local function seconds(text)
  local hours, minutes, rest = (text:gsub(":", "") .. "0000"):match("^(%d%d)(%d%d)(%d%d)")
  return tonumber(hours) * 3600 + tonumber(minutes) * 60 + tonumber(rest)
end

-- zdump computes for many seconds, so its output is kept for as long as the system's zones stay the same.
local function run_zdump(names, years)
  local checksum = process.run({ "cksum", SYSTEM .. "/tzdata.zi" }).stdout:match("%d+")
  local kept = ("build/zdump-%s-%s"):format(years, checksum)
  if not uv.fs_stat(kept) then
    local child = process.run({ "zdump", "-i", "-c", years, (table.unpack or unpack)(names) }, { timeout = 600 })
    assert(child.code == 0 and child.signal == 0, child.stderr)
    process.write_file(kept .. "." .. child.pid, child.stdout)
    assert(os.rename(kept .. "." .. child.pid, kept))
  end
  return process.read_file(kept)
end

-- What zdump says of each zone: its first offset, and then each change.
local function dump(names, years)
  local changes_of, name = {}, nil
  for line in run_zdump(names, years):gmatch("[^\n]+") do
    if line:find("^TZ=") then
      name = line:match('"(.*)"')
      changes_of[name] = {}
    else
      local date, clock, sign, size = line:match("^(%S+)\t(%S+)\t([+-])(%d+)")
      local offset = sign == "-" and 0 - seconds(size) or seconds(size)
      local unix = date ~= "-" and time.parse_date(date) + seconds(clock) - offset or nil
      table.insert(changes_of[name], { unix = unix, offset = offset })
    end
  end
  return changes_of
end

-- What is wrong with a zone's reading of one change, if anything. It is called too often for `assert`.
local function fault(zone, unix, before, after)
  if zone:span(unix - 1) ~= before or zone:span(unix) ~= after then
    return "the offset"
  elseif zone:to_unix(unix - 1 + before) ~= unix - 1 then
    return "the last wall time before"
  elseif zone:to_unix(unix + math.max(before, after)) ~= unix + math.max(before - after, 0) then
    return "the first new wall time after"
  end
  for instant = unix - 1, unix do
    local first, last = periods.day(periods.date_of(instant, zone), zone)
    if instant < first or instant > last then
      return "the day"
    end
  end
end

-- Gives each name's offset on 1 July 2026, or why it has none, in a process with this environment.
local function offsets_in(env, names)
  return isolated.run(function(list)
    local found = {}
    for index, name in ipairs(list) do
      local zone, problem = require("paytx.time").zone(name)
      found[index] = zone and zone:span(1782864000) or problem or "unknown"
    end
    return found
  end, names, { env = env })
end

describe("the system's zones", function()
  it("agree with zdump at every change from 1850 to 2045, and lose no instant", function()
    local zones = system_zones()
    local changes_of, count = dump(zones, "1850,2045"), 0
    for _, name in ipairs(zones) do
      local zone, changes = assert(time.zone(name), name), changes_of[name]
      assert.equal(changes[1].offset, (zone:span(time.parse_date("1850-01-01"))), name)
      for index = 2, #changes do
        local unix = changes[index].unix
        local wrong = fault(zone, unix, changes[index - 1].offset, changes[index].offset)
        if wrong then
          error(("%s: %s is wrong at %s"):format(name, wrong, time.format(unix)))
        end
        count = count + 1
      end
    end
    assert.is_true(#zones > 300 and count > 20000)
  end)

  it("go by their other names too", function()
    local _, links = system_zones()
    assert.equal("America/Chicago", links["US/Central"])
    for name, target in pairs(links) do
      local file = io.open(SYSTEM .. "/" .. name)
      if file then
        file:close()
        assert.equal((time.zone(target):span(1782864000)), (time.zone(name):span(1782864000)), name)
      end
    end
  end)

  it("are not chosen by TZ, nor by a name that means the machine's own zone", function()
    local found = offsets_in({ TZ = "Asia/Tokyo" }, { "UTC", "Europe/Paris", "localtime", "posixrules", "" })
    assert.same({ 0, 7200, "unknown", "unknown", "unknown" }, found)
  end)

  it("are not loaded until one is named", function()
    local loaded = isolated.run(function()
      require("paytx")
      require("paytx.time").zone("+01:00")
      return package.loaded["paytx.time.zone_files"] or package.loaded["paytx.time.posix_rule"] or false
    end)
    assert.is_false(loaded)
  end)
end)

describe("a folder named by TZDIR", function()
  local root, folder
  local FIXED = zone_file.write({ times = {}, offsets = { [0] = 1800 } })

  before_each(function()
    root = process.make_folder()
    folder = root .. "/zones"
    assert.equal(0, process.run({ "mkdir", "-p", folder .. "/America" }).code)
  end)

  after_each(function()
    process.remove_folder(root)
  end)

  it("takes the place of the system's", function()
    process.write_file(folder .. "/America/New_York", FIXED)
    assert.same({ 1800, "unknown" }, offsets_in({ TZDIR = folder }, { "America/New_York", "Europe/Paris" }))
    assert.same({ 7200 }, offsets_in({ TZDIR = "" }, { "Europe/Paris" }))
  end)

  it("cannot be left by any name", function()
    process.write_file(root .. "/Outside", FIXED)
    process.write_file(folder .. "/Inside", FIXED)
    local names = { "../Outside", "America/../../Outside", root .. "/Outside", "/Inside", "Inside\0x", "America" }
    for index, found in ipairs(offsets_in({ TZDIR = folder }, names)) do
      assert.equal("unknown", found, names[index])
    end
  end)

  it("says why a file cannot be used", function()
    process.write_file(folder .. "/Cut", FIXED:sub(1, -2))
    local expected = ("the file %s/Cut cannot be used: it is cut short"):format(folder)
    assert.same({ expected }, offsets_in({ TZDIR = folder }, { "Cut" }))
  end)

  it("is read once for each zone", function()
    process.write_file(folder .. "/Once", FIXED)
    local offset = isolated.run(function(path)
      require("paytx.time").zone("Once")
      assert(os.remove(path))
      return (require("paytx.time").zone("Once"):span(0))
    end, folder .. "/Once", { env = { TZDIR = folder } })
    assert.equal(1800, offset)
  end)

  it("may be empty, and New York still has each change since 1955", function()
    local function changes()
      local zone, list, unix = require("paytx.time").zone("America/New_York"), {}, -470000000
      while unix < 4000000000 do
        local offset, _, before = zone:span(unix)
        list[#list + 1], unix = ("%d until %d"):format(offset, before), before
      end
      return list
    end
    assert.same(changes(), isolated.run(changes, nil, { env = { TZDIR = folder } }))
    assert.same({ 0, -18000, "unknown" }, offsets_in({ TZDIR = folder }, { "UTC", "-05:00", "America/Chicago" }))
  end)

  it("may hold slim files, whose rule takes over early", function()
    assert.equal(0, process.run({ "/usr/sbin/zic", "-b", "slim", "-d", folder, SYSTEM .. "/tzdata.zi" }).code)
    local function offsets(names)
      local found = {}
      for _, name in ipairs(names) do
        local zone, list = require("paytx.time").zone(name), {}
        for unix = 1600000000, 1900000000, 2000003 do
          list[#list + 1] = zone:span(unix)
        end
        found[name] = table.concat(list, " ")
      end
      return found
    end
    local names = { "America/Chicago", "Europe/Dublin", "Asia/Jerusalem", "America/Santiago", "Australia/Lord_Howe" }
    assert.same(offsets(names), isolated.run(offsets, names, { env = { TZDIR = folder } }))
  end)
end)
