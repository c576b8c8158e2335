local caller = require("spec.sandbox.caller")

describe("the sandbox's Jani", function()
  local shop = caller.new()

  local function get(target)
    return shop:get("/jani" .. target, "sandbox-jani-key")
  end

  it("answers an unknown key with 400, and no key with 401", function()
    local reply = shop:get("/jani/transactions", "other")
    assert.same({ 400, "Invalid API key" }, { reply.status, reply.json.error })
    assert.equal(401, shop:get("/jani/transactions").status)
  end)

  it("puts the total in each of its places, or nowhere", function()
    assert.equal("160.92", get("/transactions/txn_4100000001").json.details.total.amount)
    assert.is_nil(get("/transactions/txn_4100000002").json.details)
    assert.equal("7560", get("/transactions/txn_4100000003").json.details.totals.total)
    assert.equal(270000, get("/transactions/txn_4100000004").json.details.total.grand_total)
  end)

  it("includes only what is asked for", function()
    local row = get("/transactions/txn_4100000002?include=discount,business").json
    assert.same({ "10.00", "Atelier Lefèvre, SARL" }, { row.discount.amount, row.business.name, row.customer })
    assert.matches('"adjustments":[]', get("/transactions/txn_4100000001?include=adjustments").body, 1, true)
    assert.equal(400, get("/transactions/txn_4100000001?include=offer").status)
  end)

  it("leaves out the id on the later server's singular path", function()
    local row = get("/transaction/txn_4100000001").json
    assert.same({ "completed" }, { row.status, row.id })
  end)

  it("answers an unknown id with 404", function()
    assert.equal("Not Found", get("/transactions/txn_1").json.error)
  end)

  it("pages by a cursor whose URL drops the filters", function()
    local query = "/transactions?customer_id=ctm_0000000006&per_page=2"
    local first = get(query).json
    assert.same({ "txn_4100000006", "txn_4100000005" }, caller.column(first.data, "id"))
    assert.equal("http://shop.test/jani/transactions?after=txn_4100000005", first.meta.pagination.next)
    local last = get(query .. "&after=txn_4100000005").json
    assert.same({ "txn_4100000004" }, caller.column(last.data, "id"))
    assert.is_false(last.meta.pagination.has_more)
    assert.equal(400, get("/transactions?per_page=101").status)
    assert.equal(400, get("/transactions?after=txn_1").status)
  end)

  it("sends the later server's items, street and payment", function()
    local row = get("/transactions/txn_4100000004?include=address").json
    assert.same({ "pri_0000000002", "Céladon and Other Glazes", "Plot 9, Clay Road", "5100" }, {
      row.items[1].price.id,
      row.items[1].product.name,
      row.address.firstLine,
      row.payments.method_details.details.last4,
    })
  end)

  it("answers a good key with 401 during an outage", function()
    local reply = caller.new({ departures = { "outage" } }):get("/jani/transactions", "sandbox-jani-key")
    assert.same({ 401, "Authentication failed" }, { reply.status, reply.json.error })
  end)

  it("can list as the later server does, with no parameters and no ids", function()
    local later = caller.new({ departures = { "later_server" } })
    assert.equal(400, later:get("/jani/transactions?per_page=5", "sandbox-jani-key").status)
    local row = later:get("/jani/transactions", "sandbox-jani-key").json.data[1]
    assert.same({ "completed" }, { row.status, row.id })
  end)
end)
