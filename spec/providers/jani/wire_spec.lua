local jani = require("paytx.providers.jani")
local records = require("spec.support.records")

describe("Jani's wire", function()
  local INCLUDE = "customer,business,address,discount,adjustments,available_payment_methods"

  it("asks at the configured path, including everything by default", function()
    assert.same({ path = "/transactions/txn_1", query = { include = INCLUDE } }, jani.request("txn_1", {}, {}))
    assert.same(
      { path = "/transaction/txn_1", query = { include = "customer,address" } },
      jani.request("txn_1", { get_path = "/transaction/{id}" }, { include = { "customer", "address" } })
    )
  end)

  it("refuses a get_path that is not a path with one id", function()
    assert.equal("/v2/transaction/{id}", (jani.settings.get_path.parse("/v2/transaction/{id}")))
    for _, path in ipairs({ "/transaction", "transaction/{id}", "@other/{id}", "/t/{id}?x=1", "/{id}/{id}" }) do
      assert.is_nil((jani.settings.get_path.parse(path)), path)
    end
  end)

  it("needs an id or a status in a reply", function()
    assert.same({ status = "paid" }, jani.extract({ status = "paid" }))
    for _, text in ipairs({ '{"error":"Maintenance"}', '{"id":null,"status":503}', "[]", '"ok"' }) do
      assert.equal("bad_reply", select(2, jani.extract(records.decode(text))).kind)
    end
  end)

  it("takes a 400 about the key for bad credentials", function()
    assert.is_nil(jani.failure(records.reply(200, "{}")))
    assert.equal("auth", jani.failure(records.reply(400, '{"error":"Invalid API key"}')).kind)
    assert.equal("auth", jani.failure(records.reply(400, '{"error":"Bad Request","message":"Invalid API key"}')).kind)
    assert.same({ code = "Bad", detail = "No" }, jani.failure(records.reply(400, '{"error":"Bad","message":"No"}')))
  end)

  it("rebuilds each page's URL from the cursor and the filter", function()
    assert.same(
      { path = "/transactions", query = { per_page = 100, after = "txn_a", customer_id = "ctm_1", include = INCLUDE } },
      jani.list.request("txn_a", { customer_id = "ctm_1", from = 0 }, {})
    )
  end)

  it("finds the cursor in either shape, and stops without one or without rows", function()
    local function page(rows, meta)
      return jani.list.page(records.decode('{"data":' .. rows .. ',"meta":' .. meta .. "}"))
    end
    assert.equal(
      "txn_a",
      page('[{"id":"txn_1"}]', '{"pagination":{"next":"https://x.invalid/t?hereafter=1&after=txn%5Fa#z"}}').next
    )
    assert.equal("txn_b", page('[{"id":"txn_1"}]', '{"next_cursor":"txn_b"}').next)
    assert.is_nil(page('[{"id":"txn_1"}]', '{"pagination":{"next":null},"next_cursor":null}').next)
    assert.is_nil(page("[]", '{"next_cursor":"txn_b"}').next)
    assert.equal("bad_reply", select(2, page('[{"id":"txn_1"}]', '{"next_cursor":{"id":"txn_b"}}')).kind)
    assert.equal("bad_reply", select(2, page("null", "{}")).kind)
  end)

  it("takes a 401 for an outage only when the server failed to check the key", function()
    assert.equal("server", jani.failure(records.reply(401, '{"error":"Authentication failed","message":"down"}')).kind)
    assert.is_nil(jani.failure(records.reply(401, '{"error":"Unauthorized","message":"Send a key"}')).kind)
  end)

  it("says that the later server cannot be listed, however it answers", function()
    local advice = "later open%-source server cannot be listed"
    assert.matches(advice, jani.failure(records.reply(400, '{"error":"Unrecognized key"}', "list")).advice)
    assert.matches(advice, jani.failure(records.reply(404, "Not Found", "list")).advice)
    assert.is_nil(jani.failure(records.reply(400, '{"error":"Invalid API key"}', "list")).advice)
    for _, text in ipairs({ '{"data":[{"status":"billed"}]}', '[{"status":"billed"}]' }) do
      local _, problem = jani.list.page(records.decode(text))
      assert.equal("bad_reply", problem.kind)
      assert.matches(advice, problem.advice)
    end
  end)
end)
