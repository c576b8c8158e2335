local history = require("paytx.providers.history")
local time = require("paytx.time")

describe("a period's end", function()
  local function after(start, count, unit)
    local ends = history.period_end(time.parse(start .. "T09:30:00Z"), count, unit)
    return ends and time.format(ends)
  end

  it("follows the calendar, and stays in a shorter month", function()
    assert.equal("2026-01-14T09:30:00Z", after("2025-12-31", 2, "week"))
    assert.equal("2026-01-15T09:30:00Z", after("2025-12-15", 1, "month"))
    assert.equal("2026-02-28T09:30:00Z", after("2025-11-30", 3, "month"))
    assert.equal("2028-02-29T09:30:00Z", after("2028-01-31", 1, "month"))
    assert.equal("2029-02-28T09:30:00Z", after("2028-02-29", 1, "year"))
  end)

  it("is unknown for a period that makes no sense", function()
    assert.is_nil(after("2026-01-01", 0, "month"))
    assert.is_nil(after("2026-01-01", 2 ^ 40, "day"))
    assert.is_nil(after("2026-01-01", 1, "fortnight"))
    assert.is_nil(after("2026-01-01", nil, "day"))
  end)
end)
