local kajabi = require("paytx.providers.kajabi")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")

local JSON_API = { Accept = "application/vnd.api+json" }

describe("Kajabi's wire", function()
  it("includes the customer, offer and purchases unless the caller chooses", function()
    assert.same({
      path = "/v1/transactions/23",
      query = { include = "customer,offer,purchases" },
      headers = JSON_API,
      fallback = { path = "/v1/transactions/23", query = { include = "customer,purchases" }, headers = JSON_API },
    }, kajabi.request("23", {}, {}))
    assert.is_nil(kajabi.request("23", {}, { include = { "offer" } }).fallback)
    assert.same(
      { include = "purchases", ["fields[transactions]"] = "state,action" },
      kajabi.request("23", {}, { include = { "purchases" }, fields = { transactions = { "state", "action" } } }).query
    )
    assert.same({}, kajabi.request("23", {}, { include = {} }).query)
  end)

  it("finds no transaction in another resource", function()
    assert.same({ data = { id = "1" } }, kajabi.extract(records.decode('{"data":{"id":"1"}}')))
    for _, text in ipairs({ '{"data":null}', '{"data":[]}', '{"data":{"id":"1","type":"offers"}}' }) do
      assert.equal("bad_reply", select(2, kajabi.extract(records.decode(text))).kind)
    end
  end)

  it("quotes both shapes of error, and knows a block at the edge", function()
    assert.is_nil(kajabi.failure(records.reply(200, "{}")))
    assert.same({ detail = "Gone" }, kajabi.failure(records.reply(404, '{"errors":[{"title":"No","detail":"Gone"}]}')))
    assert.same({ detail = "Bad key" }, kajabi.failure(records.reply(401, '{"error":"Bad key"}', "token")))
    assert.equal("1010", kajabi.failure(records.reply(403, "error code: 1010")).code)
  end)

  it("lists a site with the filters, and needs details for an email", function()
    local filter = { from = 1772323200, to = 1775001599, email = "ines@example.com", customer_id = "51" }
    assert.same({
      ["filter[site_id]"] = "7",
      ["filter[customer_id]"] = "51",
      ["filter[name_or_email]"] = "ines@example.com",
      ["filter[start_date]"] = "2026-02-28",
      ["filter[end_date]"] = "2026-04-01",
      ["page[number]"] = 1,
      ["page[size]"] = 100,
    }, kajabi.list.request(nil, filter, { site_id = "7" }).query)
    assert.is_true(kajabi.list.needs_details(filter))
    assert.is_false(kajabi.list.needs_details({ customer_id = "51" }))
  end)

  -- Follows the pages, and gives each request and row as a line.
  local function walk(pages)
    local lines, position = {}, nil
    for _, text in ipairs(pages) do
      local request = kajabi.list.request(position, {}, {})
      local query = request.query
      lines[#lines + 1] = ("%s %s %d"):format(request.path, query["filter[site_id]"] or "-", query["page[number]"])
      local page, problem = kajabi.list.page(records.decode(text), position, {}, {})
      if not page then
        return problem.cause
      end
      for _, row in ipairs(page.rows) do
        lines[#lines + 1] = row.data.id
      end
      position = page.next
    end
    assert.is_nil(position)
    return lines
  end

  it("walks every page of every site", function()
    assert.same(
      {
        "/v1/sites - 1",
        "/v1/sites - 2",
        "/v1/transactions 7 1",
        "a",
        "/v1/transactions 7 2",
        "/v1/transactions 8 1",
        "b",
      },
      walk({
        '{"data":[{"id":"7"}],"links":{"next":"https://elsewhere.invalid"}}',
        '{"data":[{"id":7},{"id":8}],"links":{"next":null}}',
        '{"data":[{"id":"a"}],"links":{"next":"x"}}',
        '{"data":[]}',
        '{"data":[{"id":"b"}],"links":{}}',
      })
    )
    assert.same({ "/v1/sites - 1" }, walk({ '{"data":[]}' }))
  end)

  it("fails on sites that cannot be walked", function()
    local endless = '{"data":[{"id":"7"}],"links":{"next":"x"}}'
    assert.equal("the list of sites goes in a circle", walk({ endless, endless }))
    assert.equal("a site has no id", walk({ '{"data":[{}]}' }))
    assert.equal('the page has no list in "data"', walk({ '{"data":{}}' }))
  end)

  it("asks for JSON:API in a listing too", function()
    assert.same(JSON_API, kajabi.list.request(nil, {}, {}).headers)
    assert.same(JSON_API, kajabi.list.request(nil, {}, { site_id = "7" }).headers)
  end)

  it("advises site_id when the key may not list the sites, and only then", function()
    local reply = records.reply(403, '{"errors":[{"title":"Forbidden"}]}', "list")
    reply.request = kajabi.list.request(nil, {}, {})
    assert.equal("set site_id", kajabi.failure(reply).advice)
    reply.request = kajabi.list.request(nil, {}, { site_id = "7" })
    assert.is_nil(kajabi.failure(reply).advice)
  end)

  it("gives a site's count, and where the next site starts", function()
    local first = kajabi.list.page(records.decode('{"data":[{"id":7},{"id":8}],"meta":{"total_count":2}}'), nil, {}, {})
    assert.is_nil(first.total)
    local counted = records.decode('{"data":[{"id":"a"}],"meta":{"total_count":240},"links":{"next":"x"}}')
    local page = kajabi.list.page(counted, first.next, {}, {})
    assert.equal(240, page.total)
    assert.equal("8", kajabi.list.request(page.next_list, {}, {}).query["filter[site_id]"])
    assert.is_nil(kajabi.list.page(counted, page.next_list, {}, {}).next_list)
  end)

  it("seeks the page that holds a row and reaches furthest", function()
    local settings = { site_id = "7" }
    for _, most in ipairs({ 1, 2, 37, 100, 500 }) do
      for offset = 0, 1000, 7 do
        local position, start, size = kajabi.list.seek(nil, offset, most, settings)
        local query = kajabi.list.request(position, {}, settings).query
        assert.same(
          { "7", size, start },
          { query["filter[site_id]"], query["page[size]"], (query["page[number]"] - 1) * size }
        )
        assert.is_true(size <= math.min(most, 100) and start <= offset and offset < start + size)
        for other = 1, math.min(most, 100) do
          assert((math.floor(offset / other) + 1) * other <= start + size, "another size reaches further")
        end
      end
    end
    assert.same({ 0, 100 }, { select(2, kajabi.list.seek(nil, 0, 100, settings)) })
    assert.same({ 99, 99 }, { select(2, kajabi.list.seek(nil, 99, 100, settings)) })
  end)

  it(
    "asks again without the offer when the server refuses it",
    scripted.run(function()
      local refusal = scripted.reply(400, { errors = { { title = "Invalid include" } } })
      local client, requests = scripted.client("kajabi", { refusal, { data = { id = "23" } } })
      assert.equal("23", assert(client:get(23)).id)
      assert.same({ 2, "customer,purchases" }, { #requests, requests[2].query.include })
      assert.equal("application/vnd.api+json", requests[2].headers.accept)
    end)
  )
end)
