local posix_rule = require("paytx.time.posix_rule")
local process = require("spec.support.process")
local random = require("spec.support.random")
local time = require("paytx.time")

local function span(text, utc)
  local offset, from, before = posix_rule.span(assert(posix_rule.parse(text)), (time.parse(utc)))
  return { offset, time.format(from), time.format(before) }
end

describe("a POSIX rule", function()
  it("counts a fixed offset west, to the second", function()
    assert.same({ standard = 20700 }, posix_rule.parse("<+0545>-5:45"))
    assert.same({ standard = -3723 }, posix_rule.parse("ABC+1:02:03"))
  end)

  it("runs daylight saving over the new year in the south", function()
    local found = span("<+1030>-10:30<+11>-11,M10.1.0,M4.1.0", "2027-01-01T00:00:00Z")
    assert.same({ 39600, "2026-10-03T15:30:00Z", "2027-04-03T15:00:00Z" }, found)
  end)

  it("counts 29 February in a bare day, and not after J", function()
    assert.equal("2024-02-29T00:00:00Z", span("AAA0BBB,59/0,300", "2024-06-01T00:00:00Z")[2])
    assert.equal("2024-03-01T00:00:00Z", span("AAA0BBB,J60/0,300", "2024-06-01T00:00:00Z")[2])
  end)

  it("can keep daylight saving all year", function()
    for _, utc in ipairs({ "2025-01-01T04:59:59Z", "2025-01-01T05:00:00Z", "2025-07-01T00:00:00Z" }) do
      assert.equal(-14400, span("EST5EDT,0/0,J365/25", utc)[1])
    end
  end)

  it("is refused when it is not valid", function()
    for text in
      ([[EST E5 EST25 EST5:60 EST5: EST5:00:00:00 <EST5 EST5EDT EST5,M3.2.0,M11.1.0 EST5EDT,M3.2.0 EST5EDT,M13.2.0,J9
      EST5EDT,M0.2.0,J9 EST5EDT,M3.6.0,J9 EST5EDT,M3.2.7,J9 EST5EDT,J0,J9 EST5EDT,366,J9 EST5EDT,J1/168,J9
      EST5EDT,J1/,J9 EST5EDT,J1,J9,J20 EST5EDT-,J1,J9 :Europe/Paris]]):gmatch("%S+")
    do
      assert.is_nil(posix_rule.parse(text), text)
    end
  end)

  it("agrees with `date` on generated rules, at each side of a change", function()
    local generator = random.new(33)
    local function change(month)
      local day = generator:pick({
        ("M%d.%d.%d"):format(month, generator:integer(1, 5), generator:integer(0, 6)),
        ("J%d"):format(month * 30 - generator:integer(0, 29)),
        ("%d"):format(month * 30 - generator:integer(0, 29)),
      })
      return day .. generator:pick({ "", ("/%d:%02d"):format(generator:integer(-167, 167), generator:integer(0, 59)) })
    end
    for _ = 1, random.rounds(40) do
      local changes, first =
        { change(generator:integer(2, 5)), change(generator:integer(8, 11)) }, generator:integer(1, 2)
      local daylight = generator:pick({ "", "-13", "2:15" })
      local text = ("AAA%d:30BBB%s,%s,%s"):format(
        generator:integer(-12, 12),
        daylight,
        changes[first],
        changes[3 - first]
      )
      local rule, asked, found = assert(posix_rule.parse(text)), {}, {}
      for _ = 1, 20 do
        local _, from, before = posix_rule.span(rule, generator:integer(400, 200000) * 86400)
        for _, unix in ipairs({ from - 1, from, before - 1, before }) do
          asked[#asked + 1] = ("@%d\n"):format(unix)
          found[#found + 1] = time.format(unix + posix_rule.span(rule, unix)) .. "\n"
        end
      end
      local date = process.run({ "date", "-f", "-", "+%FT%TZ" }, { env = { TZ = text }, stdin = table.concat(asked) })
      assert.equal(date.stdout, table.concat(found), text)
    end
  end)
end)
