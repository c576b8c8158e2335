local periods = require("paytx.time.periods")
local time = require("paytx.time")

local function utc(period, text, name)
  local first, last = period(text, assert(time.zone(name)))
  return time.format(first) .. " " .. time.format(last)
end

local function date_of(text, name)
  return periods.date_of(assert(time.parse(text)), assert(time.zone(name)))
end

describe("periods.day", function()
  for behaviour, case in pairs({
    ["has 24 hours at a fixed offset"] = { "2026-03-31", "+05:45", "2026-03-30T18:15:00Z 2026-03-31T18:14:59Z" },
    ["has 23 hours in spring"] = { "2026-03-08", "America/Chicago", "2026-03-08T06:00:00Z 2026-03-09T04:59:59Z" },
    ["has 25 hours in autumn"] = { "2026-11-01", "America/Chicago", "2026-11-01T05:00:00Z 2026-11-02T05:59:59Z" },
    ["starts late if midnight is skipped"] = {
      "2018-11-04",
      "America/Sao_Paulo",
      "2018-11-04T03:00:00Z 2018-11-05T01:59:59Z",
    },
    ["starts at the first of two midnights"] = {
      "2024-11-03",
      "America/Havana",
      "2024-11-03T04:00:00Z 2024-11-04T04:59:59Z",
    },
    ["keeps a last hour that is repeated"] = {
      "2019-02-16",
      "America/Sao_Paulo",
      "2019-02-16T02:00:00Z 2019-02-17T02:59:59Z",
    },
    ["is empty if it was skipped"] = { "2011-12-30", "Pacific/Apia", "2011-12-30T10:00:00Z 2011-12-30T09:59:59Z" },
  }) do
    it(behaviour, function()
      assert.equal(case[3], utc(periods.day, case[1], case[2]))
    end)
  end

  it("gives integers, and nil for what is no date", function()
    local zone = time.zone("Asia/Tokyo")
    local first, last = periods.day("2026-03-31", zone)
    assert.equal("1774882800 1774969199", first .. " " .. last)
    assert.is_nil(periods.day("2026-02-29", zone))
    assert.is_nil(periods.day("2026-03", zone))
  end)
end)

describe("periods.month", function()
  it("takes each end's own offset", function()
    assert.equal("2026-03-01T06:00:00Z 2026-04-01T04:59:59Z", utc(periods.month, "2026-03", "America/Chicago"))
  end)

  it("ends a leap February, a December and the last year", function()
    assert.equal("2024-02-01T00:00:00Z 2024-02-29T23:59:59Z", utc(periods.month, "2024-02", "UTC"))
    assert.equal("2025-11-30T11:00:00Z 2025-12-31T10:59:59Z", utc(periods.month, "2025-12", "Pacific/Auckland"))
    assert.equal("9999-11-30T23:00:00Z 9999-12-31T22:59:59Z", utc(periods.month, "9999-12", "Europe/Paris"))
  end)

  it("gives nil for what is no month", function()
    for _, text in ipairs({ "", "2026-13", "2026-00", "2026-3", "2026-03-01", "March", " 2026-03" }) do
      assert.is_nil(periods.month(text, time.zone("UTC")), text)
    end
  end)
end)

describe("periods.date_of", function()
  it("changes at the zone's midnight", function()
    assert.equal("2026-03-31", date_of("2026-04-01T04:59:59Z", "America/Chicago"))
    assert.equal("2026-04-01", date_of("2026-04-01T05:00:00Z", "America/Chicago"))
    assert.equal("1969-12-31", date_of("1970-01-01T00:00:00Z", "-01:00"))
  end)

  it("keeps to the new day when the clocks go back over midnight", function()
    assert.equal("2006-10-28", date_of("2006-10-29T02:29:59Z", "America/St_Johns"))
    assert.equal("2006-10-29", date_of("2006-10-29T02:45:00Z", "America/St_Johns"))
  end)
end)
