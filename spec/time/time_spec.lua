local random = require("spec.support.random")
local time = require("paytx.time")

local function utc(text, zone)
  local unix = time.parse(text, zone and time.zone(zone))
  return unix and time.format(unix)
end

describe("time.parse", function()
  it("gives Unix time as an integer", function()
    assert.equal("1741979858", tostring((time.parse("2025-03-14T19:17:38Z"))))
    assert.equal(-1, (time.parse("1969-12-31T23:59:59Z")))
  end)

  it("reads RFC 3339 and its near forms", function()
    for _, text in ipairs({
      "2025-03-14T19:17:38.999Z",
      "2025-03-14T19:17:38.9Z",
      "2025-03-14T19:17:38,123456789Z",
      "2025-03-14t19:17:38z",
      "2025-03-14 19:17:38 UTC",
      "2025-03-14T14:17:38-05:00",
      "2025-03-14 14:17:38 -0500",
      "2025-03-14T20:17:38.120+01",
      "2025-03-15T00:47:38+05:30",
      "2025-03-14T19:17:38-00:00",
    }) do
      assert.equal("2025-03-14T19:17:38Z", utc(text), text)
    end
  end)

  it("keeps a leap second within its day", function()
    assert.equal("2016-12-31T23:59:59Z", utc("2016-12-31T23:59:60Z"))
  end)

  it("knows which years are leap years", function()
    assert.equal("2024-02-29T00:00:00Z", utc("2024-02-29T00:00:00Z"))
    assert.equal("2000-02-29T00:00:00Z", utc("2000-02-29T00:00:00Z"))
    assert.is_nil(utc("2100-02-29T00:00:00Z"))
    assert.is_nil(utc("2025-02-29T00:00:00Z"))
  end)

  it("refuses what is no time", function()
    for _, text in ipairs({
      "",
      "2025-03-14",
      "2025-03-14T19:17:38",
      "2025-02-30T12:00:00Z",
      "2025-04-31T12:00:00Z",
      "2025-13-01T12:00:00Z",
      "0000-00-00T00:00:00Z",
      "2025-03-14T24:00:00Z",
      "2025-03-14T19:60:00Z",
      "2025-03-14T19:17:61Z",
      "2025-03-14T19:17:38.Z",
      "2025-03-14T19:17:38.12xZ",
      "2025-03-14T19:17:38Z!",
      "2025-03-14T19:17:38+24:00",
      "2025-03-14T19:17:38+05:60",
      "2025/03/14T19:17:38Z",
      "9999-12-31T23:59:59-01:00",
    }) do
      assert.is_nil(utc(text), text)
    end
  end)

  it("lets an offset in the text overrule the zone", function()
    assert.equal("2024-07-01T12:00:00Z", utc("2024-07-01 12:00:00Z", "America/New_York"))
    assert.is_nil(utc("2024-07-01 12:00:00 soon", "America/New_York"))
  end)

  it("gives a time or nil for any damaged text", function()
    local generator = random.new(11)
    for _ = 1, random.rounds(3000) do
      local text, at = "2024-02-29T23:59:59.123+05:30", generator:integer(1, 29)
      text = text:sub(1, at - 1) .. string.char(generator:integer(0, 255)) .. text:sub(at + generator:integer(0, 2))
      local unix = time.parse(text, time.zone("America/New_York"))
      assert.equal(unix, unix and (time.parse(time.format(unix))))
    end
  end)
end)

describe("time.zone", function()
  it("follows New York's daylight saving in each era", function()
    for wall, expected in pairs({
      ["2024-03-10 01:59:59"] = "2024-03-10T06:59:59Z",
      ["2024-03-10 02:30:00"] = "2024-03-10T07:30:00Z",
      ["2024-03-10 03:00:00"] = "2024-03-10T07:00:00Z",
      ["2024-11-03 01:30:00"] = "2024-11-03T05:30:00Z",
      ["2024-11-03 02:00:00"] = "2024-11-03T07:00:00Z",
      ["2006-04-01 12:00:00"] = "2006-04-01T17:00:00Z",
      ["2006-04-02 12:00:00"] = "2006-04-02T16:00:00Z",
      ["2006-10-28 12:00:00"] = "2006-10-28T16:00:00Z",
      ["2006-10-29 12:00:00"] = "2006-10-29T17:00:00Z",
      ["1986-04-26 12:00:00"] = "1986-04-26T17:00:00Z",
      ["1986-04-27 12:00:00"] = "1986-04-27T16:00:00Z",
      ["1974-01-06 12:00:00"] = "1974-01-06T16:00:00Z",
    }) do
      assert.equal(expected, utc(wall, "America/New_York"), wall)
    end
  end)

  it("takes UTC, fixed offsets and IANA names, and no other name", function()
    assert.equal("2024-07-01T12:00:00Z", utc("2024-07-01 12:00:00", "UTC"))
    assert.equal("2024-07-01T17:00:00Z", utc("2024-07-01 12:00:00", "-05:00"))
    assert.equal("2024-07-01T10:00:00Z", utc("2024-07-01 12:00:00", "Europe/Paris"))
    assert.is_nil(time.zone("Europe/Atlantis"))
    assert.is_nil(time.zone("EDT"))
  end)
end)

describe("time.parse_date", function()
  it("gives a day's UTC midnight", function()
    assert.equal(1741910400, time.parse_date("2025-03-14"))
  end)

  it("refuses any other text", function()
    for _, text in ipairs({ "2025-02-30", "2025-3-14", "2025-03-14 ", "2025-00-10", "2025-03-14T00:00:00Z" }) do
      assert.is_nil(time.parse_date(text), text)
    end
  end)
end)

describe("time.parse_http_date", function()
  it("reads all three forms", function()
    assert.equal(1741370400, time.parse_http_date("Fri, 07 Mar 2025 18:00:00 GMT"))
    assert.equal(1741370400, time.parse_http_date("Friday, 07-Mar-25 18:00:00 GMT"))
    assert.equal(1741370400, time.parse_http_date("Fri Mar  7 18:00:00 2025"))
    assert.equal(915148800, time.parse_http_date("Friday, 01-Jan-99 00:00:00 GMT"))
  end)

  it("refuses any other text", function()
    for _, text in ipairs({ "", "120", "Fri, 07 Mär 2025 18:00:00 GMT", "Sun, 30 Feb 2025 18:00:00 GMT" }) do
      assert.is_nil(time.parse_http_date(text), text)
    end
  end)
end)

describe("time.format", function()
  it("agrees with the C library, and is read back", function()
    local generator = random.new(12)
    for _ = 1, random.rounds(3000) do
      local unix = generator:integer(-300000, 2900000) * 86400 + generator:pick({ 0, 86399, 45296 })
      assert.equal(os.date("!%Y-%m-%dT%H:%M:%SZ", unix), time.format(unix))
      assert.equal(unix, (time.parse(time.format(unix))))
    end
  end)
end)
