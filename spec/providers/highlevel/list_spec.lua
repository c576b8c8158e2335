local highlevel = require("paytx.providers.highlevel")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")

describe("HighLevel's listing", function()
  local settings = { location_id = "loc1" }

  it("lists with dates a day wider", function()
    assert.same({
      altId = "loc1",
      altType = "location",
      limit = 100,
      offset = 0,
      startAt = "2026-02-28",
      endAt = "2026-04-01",
      contactId = "c1",
    }, highlevel.list.request(nil, { from = 1772323200, to = 1775001599, customer_id = "c1" }, settings).query)
    assert.is_nil(highlevel.list.request(nil, { to = 253402300799 }, settings).query.endAt)
  end)

  it("advances by the rows received, to the total or an empty page", function()
    local function next_after(text)
      local page = highlevel.list.page(records.decode(text), (highlevel.list.seek(nil, 10, 2, settings)), {}, settings)
      return page.next and highlevel.list.request(page.next, {}, settings).query.offset
    end
    assert.equal(12, next_after('{"data":[{},{}],"totalCount":13}'))
    assert.equal(12, next_after('{"data":[{},{}]}'))
    assert.is_nil(next_after('{"data":[{},{}],"totalCount":"12"}'))
    assert.is_nil(next_after('{"data":[],"totalCount":13}'))
  end)

  it("never takes a page without rows for an empty one", function()
    for _, text in ipairs({ "{}", "[]", '{"data":null}', '{"data":{}}', '{"data":[{},7]}', '{"data":[null]}' }) do
      local page, problem = highlevel.list.page(records.decode(text), nil, {}, settings)
      assert.same({ nil, "bad_reply" }, { page, problem.kind }, text)
    end
  end)

  it(
    "widens the dates by the margin too, which is 90 days unless it is set",
    scripted.run(function()
      for margin, dates in pairs({
        none = { "2025-11-30", "2026-06-30" },
        [0] = { "2026-02-28", "2026-04-01" },
        [172800] = { "2026-02-26", "2026-04-03" },
      }) do
        local client, requests = scripted.client(
          "highlevel",
          { '{"data":[],"totalCount":0}' },
          { date_margin = margin }
        )
        assert.is_nil((client:list({ from = "2026-03-01", to = "2026-03-31" }):next()))
        assert.same(dates, { requests[1].query.startAt, requests[1].query.endAt })
      end
    end)
  )

  it("gives the server's count, where it is one", function()
    for text, expected in pairs({ ["13"] = { 13 }, ['"13"'] = { 13 }, ["-1"] = {}, ["1.5"] = {}, null = {} }) do
      local page = highlevel.list.page(records.decode('{"data":[],"totalCount":' .. text .. "}"), nil, {}, settings)
      assert.same(expected, { page.total }, text)
    end
  end)

  it("seeks any offset, with at most 100 rows", function()
    for most, size in pairs({ [7] = 7, [250] = 100 }) do
      local position, offset, chosen = highlevel.list.seek(nil, 193, most, settings)
      local query = highlevel.list.request(position, {}, settings).query
      assert.same({ 193, size, 193, size }, { offset, chosen, query.offset, query.limit })
    end
  end)
end)
