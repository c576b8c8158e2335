local reader = require("paytx.record.reader")
local records = require("spec.support.records")

-- Reads one JSON value with one method, and gives the result and the warnings.
local function read(method, text, ...)
  local warnings = {}
  local of_row = reader.new(records.decode('{"field":' .. text .. "}"), warnings)
  return (of_row[method](of_row, "field", ...)), warnings
end

local function reads(expected, method, text, ...)
  assert.same({ expected, {} }, { read(method, text, ...) })
end

local function warns(expected, code, method, text, ...)
  local value, warnings = read(method, text, ...)
  assert.same({ expected, { code } }, { value, records.codes({ warnings = warnings }) })
  return warnings[1].message
end

local function refuses(method, texts, ...)
  for _, text in ipairs(texts) do
    warns(nil, "unreadable_field", method, text, ...)
  end
end

describe("the reader", function()
  it("takes null and empty text for absent, in silence", function()
    for _, method in ipairs({ "text", "id", "last4", "boolean", "integer", "minor_units", "time", "data", "list" }) do
      reads(nil, method, "null")
      reads(nil, method, '""')
    end
    reads(nil, "major_units", "null", "USD")
    reads(false, "has", "null")
    reads(true, "has", "false")
  end)

  it("reads text", function()
    reads("Zoë", "text", '"Zoë"')
    refuses("text", { "7", "false", "{}", "[]" })
  end)

  it("reads an id from text or a whole number, digit for digit", function()
    reads("007", "id", '"007"')
    reads("80041234567", "id", "80041234567")
    reads("42", "id", "42.0")
    reads("9007199254740993", "id", "9007199254740993")
    refuses("id", { "1.5", "1e30", "true", "[1]" })
  end)

  it("pads a card's last four digits, and never quotes a longer number", function()
    reads("0042", "last4", "42")
    reads("4242", "last4", '"4242"')
    assert.equal("field is not four digits", warns(nil, "unreadable_field", "last4", '"4000123412341234"'))
    refuses("last4", { '"12a4"', "-42", "{}" })
  end)

  it("reads booleans in each spelling", function()
    for _, text in ipairs({ "true", '"true"', "1", '"1"' }) do
      reads(true, "boolean", text)
    end
    for _, text in ipairs({ "false", '"false"', "0", '"0"' }) do
      reads(false, "boolean", text)
    end
    refuses("boolean", { '"maybe"', "2", "{}" })
  end)

  it("reads whole numbers and minor units, and no fraction of one", function()
    reads(21, "integer", '"21"')
    reads(-4500, "minor_units", "-4500.0")
    refuses("minor_units", { "45.5", '"19.99"', "9007199254740992", "9223372036854775807", "true" })
  end)

  it("rounds major units half away from zero, with amount_rounded", function()
    local message = warns(101, "amount_rounded", "major_units", "1.005", "USD")
    assert.equal("field is 1.005, which has more decimals than USD", message)
    warns(-101, "amount_rounded", "major_units", '"-1.005"', "USD")
    warns(100, "amount_rounded", "major_units", '"1.00499"', "USD")
    warns(1000, "amount_rounded", "major_units", "999.5", "JPY")
    assert.equal("0", tostring((read("major_units", "-0.001", "USD"))))
  end)

  it("passes over float noise, in a number or in text", function()
    reads(5997, "major_units", "59.97000000000001", "USD")
    reads(5997, "major_units", '"59.969999999999999"', "USD")
  end)

  it("gives no amount that is inexact or has no currency", function()
    refuses("major_units", { '"1.234,56"', "1e30", "90071992547410", "123456789012345678901234", "true" }, "USD")
    reads(nil, "major_units", "5", nil)
  end)

  it("reads a currency, and warns when it is assumed or unknown", function()
    reads("INR", "currency", '"inr"')
    assert.equal("field is not given, so USD was taken", warns("USD", "currency_assumed", "currency", "null"))
    warns("ZZZ", "unknown_currency", "currency", '"zzz"')
    refuses("currency", { '"$"', '"US dollars"', "840", "{}" })
  end)

  it("reads a time as UTC to the second", function()
    reads("2026-03-10T12:00:02Z", "time", '"2026-03-10T12:00:02.999Z"')
    reads("2026-03-10T12:00:02Z", "time", '"2026-03-10 12:00:02Z"')
    reads("2026-04-01T02:10:05Z", "time", '"2026-03-31T21:10:05-05:00"')
    refuses("time", { '"2026-02-30T12:00:00Z"', '"2026-03-10 12:00:00"', "1773144000" })
  end)

  it("reads a time with no offset in the zone that it is given", function()
    reads("2026-03-10T17:00:00Z", "time", '"2026-03-10 12:00:00"', "-05:00")
    reads("2026-07-10T10:00:00Z", "time", '"2026-07-10 12:00:00"', "Europe/Paris")
    assert.error_matches(function()
      read("time", "null", "Europe/Atlantis")
    end, 'read:time: unknown time zone "Europe/Atlantis"', 1, true)
  end)

  it("reads Unix time from a number or its text, and gives what `time` gives", function()
    for _, text in ipairs({ "1773144002", "1773144002.0", "1773144002.999", '"1773144002"', '"1773144002.5"' }) do
      local utc, unix = reader.new(records.decode("[" .. text .. "]"), {}):unix_time(1)
      assert.same({ "2026-03-10T12:00:02Z", "1773144002" }, { utc, tostring(unix) })
    end
    reads("1970-01-01T00:00:00Z", "unix_time", "0")
    reads("9999-12-31T23:59:59Z", "unix_time", "253402300799")
    reads(nil, "unix_time", "null")
    reads(nil, "unix_time", '""')
  end)

  it("takes no milliseconds, negative number or other text for Unix time", function()
    refuses("unix_time", { "1773144002000", "253402300800", "-1", "1e300", "99999999999999999999", "true", "[]" })
    refuses("unix_time", { '"0x10"', '"1e9"', '"1,773"', '" 17"', '"2026-03-10T12:00:02Z"' })
  end)

  it("gives data without nulls or metatables, and leaves the row as it was", function()
    local row = records.decode('{"field":{"keepKey":[1,null,{"a":null,"b":false}],"none":[]}}')
    local data = reader.new(row, {}):data("field")
    assert.same({ keepKey = { 1, { b = false } }, none = {} }, data)
    assert.is_nil(getmetatable(data.none))
    assert.equal(3, #row.field.keepKey)
    reads(false, "data", "false")
  end)

  it("names a nested field by its path", function()
    local warnings = {}
    local root = reader.new(records.decode('{"order":{"lines":[{"n":1},{"n":"two"},7]}}'), warnings)
    local counts = root:object("order"):list("lines", function(lines, index)
      return lines:object(index):integer("n")
    end)
    assert.same({ 1 }, counts)
    assert.equal('order.lines[2].n is "two", which is not a whole number below 2^53', warnings[1].message)
    assert.equal("order.lines[3] is 7, which is not an object", warnings[2].message)
    refuses("list", { '{"a":1}', "7" })
  end)

  it("quotes a value whole or not at all", function()
    local long = warns(nil, "unreadable_field", "time", '"' .. ("s"):rep(41) .. '"')
    assert.equal("field is a text of 41 bytes, which is not a time", long)
    local control = warns(nil, "unreadable_field", "time", '"a\\u001b[2J"')
    assert.equal("field is a text of 5 bytes, which is not a time", control)
  end)
end)
