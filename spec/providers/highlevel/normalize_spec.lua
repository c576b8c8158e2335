local highlevel = require("paytx.providers.highlevel")
local records = require("spec.support.records")

local SALE = [[{"_id":"a1","currency":"usd","amount":49.5,"amountRefunded":0,"status":"succeeded","liveMode":true}]]

local function build(changes)
  return records.build("highlevel", records.changed(SALE, changes))
end

local FLAT = [["altId":"loc1","altType":"location","contactId":"c1","entityType":"order","entityId":"o1",
  "chargeId":"pi_1","invoiceId":"in_1","subscriptionId":"sub_1","ipAddress":"203.0.113.9","receiptId":"r1",
  "traceId":"t1","mergedFromContactId":"c0","createdBy":"u1",
  "createdAt":"2026-03-10T12:00:00.000Z","updatedAt":"2026-03-11T08:30:02.999Z",]]

local WHOLE = {
  provider = "highlevel",
  id = "a1",
  kind = "payment",
  status = "partially_refunded",
  provider_status = "succeeded",
  currency = "USD",
  amount = 4950,
  refunded = 1000,
  created_at = "2026-03-10T12:00:00Z",
  created_unix = 1773144000,
  updated_at = "2026-03-11T08:30:02Z",
  test = false,
  recurring = true,
  subscription_id = "sub_1",
  order_id = "o1",
  invoice_id = "in_1",
  customer = {
    id = "c1",
    name = "Ines Marlow",
    first_name = "Ines",
    last_name = "Marlow",
    email = "ines@example.com",
    phone = "+15550142",
    company = "Marlow Clay",
  },
  billing_address = { line1 = "12 Kiln Lane", city = "Salem", state = "OR", postal_code = "97301", country = "US" },
  items = {},
  payment = { processor = "stripe", processor_id = "pi_1", brand = "visa", last4 = "0042" },
  extra = {
    alt_id = "loc1",
    alt_type = "location",
    live_mode = true,
    mark_as_test = false,
    is_parent = false,
    entity_type = "order",
    entity_id = "o1",
    entity_source = { type = "funnel", sub_type = "upsell", id = "f1", name = "Spring", meta = { pageId = "p1" } },
    contact_type = "lead",
    contact_location_id = "loc1",
    merged_from_contact_id = "c0",
    connected_account_id = "ca1",
    processor_account_id = "acct_1",
    charge_snapshot = { amount = 4950, payment_method = { card = { brand = "visa", last4 = "0042" } } },
    receipt_id = "r1",
    ip_address = "203.0.113.9",
    meta = { stepId = "s1" },
    qbo_synced = true,
    qbo_response = { id = "61", sync_token = "2", total_amt = 49.5 },
    trace_id = "t1",
    created_by = "u1",
  },
  warnings = {},
}

describe("a HighLevel record", function()
  it("holds every field of a live reply", function()
    assert.same(
      WHOLE,
      records.without_raw(build(FLAT .. [[
      "amountRefunded":10,"markAsTest":false,"isParent":false,"qboSynced":true,"meta":{"stepId":"s1","gone":null},
      "contactSnapshot":{"firstName":"Ines","lastName":"Marlow","email":"ines@example.com","phone":"+15550142",
        "companyName":"Marlow Clay","address1":"12 Kiln Lane","city":"Salem","state":"OR","postalCode":"97301",
        "country":"US","type":"lead","locationId":"loc1"},
      "entitySource":{"type":"funnel","subType":"upsell","id":"f1","name":"Spring","meta":{"pageId":"p1"}},
      "chargeSnapshot":{"amount":4950,"payment_method":{"card":{"brand":"visa","last4":"0042"}}},
      "paymentProvider":{"type":"stripe","connectedAccount":{"_id":"ca1","accountId":"acct_1"}},
      "qboResponse":{"Id":"61","SyncToken":"2","TotalAmt":49.5}]]))
    )
  end)

  it("is the same when every value is text", function()
    local row = records.changed(SALE, FLAT .. [["amount":"49.5","amountRefunded":"10","liveMode":"true",
      "markAsTest":"false","isParent":"false","qboSynced":"true"]])
    row.contactSnapshot = [[{ first_name: "Ines", last_name: "Marlow", email: "ines@example.com", phone: "+15550142",
      company_name: "Marlow Clay", address1: "12 Kiln Lane", city: "Salem", state: "OR", postal_code: 97301,
      country: "US", type: "lead", location_id: "loc1", first_name_lower_case: "ines" }]]
    row.entitySource = '{ type: "funnel", subType: "upsell", id: "f1", name: "Spring", meta: { pageId: "p1" } }'
    row.chargeSnapshot = '{ amount: 4950, payment_method: { card: { "brand": "visa", "last4": "0042" } } }'
    row.paymentProvider = '{ type: "stripe", connectedAccount: { _id: "ca1", accountId: "acct_1" } }'
    row.meta, row.qboResponse = '{ stepId: "s1", gone: null }', '{ Id: "61", SyncToken: "2", TotalAmt: 49.5 }'
    assert.same(WHOLE, records.without_raw(records.build("highlevel", row)))
  end)

  it("reads a flat list row", function()
    local txn = build([["contactName":"Ines Marlow","contactEmail":"ines@example.com","paymentProviderType":"nmi",
      "paymentProviderConnectedAccount":"ca1","paymentMethod":"{ card: { brand: 'amex', last4: '0005' } }",
      "entitySourceType":"form","entitySourceSubType":"upsell","entitySourceId":"f1","entitySourceName":"Spring",
      "entitySourceMeta":{"pageId":"p1"},"fulfilledAt":"2026-03-10T12:04:00.000Z"]])
    assert.same({ name = "Ines Marlow", email = "ines@example.com" }, txn.customer)
    assert.same({ processor = "nmi", brand = "amex", last4 = "0005" }, txn.payment)
    assert.same({
      live_mode = true,
      connected_account_id = "ca1",
      fulfilled_at = "2026-03-10T12:04:00Z",
      entity_source = { type = "form", sub_type = "upsell", id = "f1", name = "Spring", meta = { pageId = "p1" } },
    }, txn.extra)
  end)

  it("lets the refunded amount decide the status of a payment that was paid", function()
    for changes, expected in pairs({
      ['"amountRefunded":0'] = { "succeeded", 0 },
      ['"amountRefunded":49.49'] = { "partially_refunded", 4949 },
      ['"amountRefunded":49.5'] = { "refunded", 4950 },
      ['"amountRefunded":60'] = { "refunded", 6000 },
      ['"status":"refunded","amountRefunded":5'] = { "partially_refunded", 500 },
      ['"status":"partially_refunded","amountRefunded":49.5'] = { "refunded", 4950 },
      ['"status":"refunded"'] = { "refunded", 4950 },
      ['"status":"refunded","amountRefunded":"DROP"'] = { "refunded", 4950 },
      ['"status":"refunded","amountRefunded":"some"'] = { "refunded" },
      ['"amountRefunded":-5'] = { "succeeded" },
      ['"amount":null,"amountRefunded":5'] = { "partially_refunded", 500 },
      ['"status":"failed","amountRefunded":5'] = { "failed", 500 },
      ['"status":"pending"'] = { "pending", 0 },
      ['"status":"on_hold","amountRefunded":5'] = { "unknown", 500 },
    }) do
      local txn = build(changes)
      assert.same(expected, { txn.status, txn.refunded }, changes)
    end
  end)

  it("is a test when either flag says so, and live only when neither may", function()
    assert.is_true(build('"liveMode":false,"markAsTest":false').test)
    assert.is_true(build('"markAsTest":true').test)
    assert.is_false(build().test)
    assert.is_nil(build('"liveMode":"DROP"').test)
    assert.is_nil(build('"liveMode":"maybe","markAsTest":false').test)
  end)

  it("links to an order only when the entity is one", function()
    assert.is_nil(build('"entityType":"invoice","entityId":"i1"').order_id)
  end)

  it("falls back on the names in lower case", function()
    local txn = build('"contactSnapshot":{"first_name_lower_case":"ines","lastNameLowerCase":"marlow"}')
    assert.equal("ines marlow", txn.customer.name)
    assert.is_nil(txn.billing_address)
  end)

  it("takes a charge id that is a number, and 0 for none", function()
    assert.equal("80041234567", build('"chargeId":80041234567').payment.processor_id)
    assert.is_nil(build('"chargeId":0').payment.processor_id)
  end)

  it("finds the card in a snapshot's charges, past a payment method that is only an id", function()
    local txn = build([["chargeSnapshot":{"payment_method":"pm_1",
      "charges":{"data":[{"payment_method_details":{"card":{"brand":"visa","last4":"1881"}}}]}}]])
    assert.same({ { brand = "visa", last4 = "1881" }, {} }, { txn.payment, txn.warnings })
  end)

  it("warns of a snapshot that cannot be read, and keeps the rest", function()
    local txn = build('"contactSnapshot":"{ firstName: "')
    assert.equal(4950, txn.amount)
    assert.same(
      { { code = "unreadable_field", message = 'contactSnapshot is "{ firstName: ", which is not an object' } },
      txn.warnings
    )
  end)

  it("assumes USD only when no currency is given", function()
    local missing, garbled = build('"currency":"DROP"'), build('"currency":840')
    assert.same({ "USD", 4950, { "currency_assumed" } }, { missing.currency, missing.amount, records.codes(missing) })
    assert.same({ nil, nil, { "unreadable_field" } }, { garbled.currency, garbled.amount, records.codes(garbled) })
  end)
end)

describe("HighLevel's wire", function()
  local settings = { location_id = "loc1" }

  local function failure(...)
    return highlevel.failure(records.reply(...), settings)
  end

  it("asks for a transaction within the location", function()
    assert.same({
      path = "/payments/transactions/a1",
      query = { altId = "loc1", altType = "location" },
      headers = { Version = "2021-07-28" },
    }, highlevel.request("a1", settings, {}))
  end)

  it("takes an object or an array of one", function()
    assert.same({ _id = "a1" }, highlevel.extract(records.decode('{"_id":"a1"}')))
    assert.same({ _id = "a1" }, highlevel.extract(records.decode('[{"_id":"a1"}]')))
    for text, kind in pairs({ ["[]"] = "not_found", ["[{},{}]"] = "bad_reply", ["[[]]"] = "bad_reply" }) do
      assert.equal(kind, select(2, highlevel.extract(records.decode(text))).kind, text)
    end
  end)

  it("tells its 400s and 401s apart by their words and their URL", function()
    assert.is_nil(failure(200, "{}"))
    assert.same(
      { kind = "not_found", detail = "No", request_id = "t1" },
      failure(400, '{"message":"No","traceId":"t1"}')
    )
    assert.is_nil(failure(400, '{"message":"No"}', "list").kind)
    assert.same(
      { code = "invalid_grant", detail = "invalid_grant" },
      failure(400, '{"error":"invalid_grant"}', "token")
    )
    assert.equal("forbidden", failure(400, '{"message":"Location is not active"}').kind)
    assert.equal("forbidden", failure(401, '{"error_description":"Location is not active"}', "token").kind)
    assert.equal("server", failure(401, '{"message":"Command timed out"}').kind)
    assert.is_nil(failure(401, '{"message":"Command timed out"}', "token").kind)
    assert.is_nil(failure(401, '{"message":"Invalid JWT"}').kind)
    assert.equal(
      "the token lacks the scope payments/transactions.readonly",
      failure(401, '{"message":"The token is not authorized for this scope."}').cause
    )
  end)

  it("tells a wrong location from a block at the edge", function()
    assert.matches("location_id", failure(403, '{"message":"No access"}').advice)
    assert.equal("Cloudflare blocked this client", failure(403, "error code: 1010").cause)
  end)

  it("joins a list of messages", function()
    assert.equal("one; two", failure(422, '{"message":["one",null,"two"]}').detail)
  end)

  it("waits one interval after a 429, unless the day's count is spent", function()
    assert.same({ retry_after = 0.7 }, failure(429, "", "get", { ["x-ratelimit-interval-milliseconds"] = "700" }))
    assert.same({ retry_after = 10 }, failure(429, ""))
    assert.same(
      { cause = "the daily limit is used up", retry_after = 2.5, final = true },
      failure(429, "", "get", { ["x-ratelimit-daily-remaining"] = "0", ["x-ratelimit-daily-reset"] = "2500" })
    )
  end)

  it("reads the budget from headers that make sense", function()
    local function budget(max, interval, remaining)
      return {
        highlevel.budget({
          ["x-ratelimit-max"] = max,
          ["x-ratelimit-interval-milliseconds"] = interval,
          ["x-ratelimit-remaining"] = remaining,
        }),
      }
    end
    assert.same({ 25, 10, 0 }, budget("25", "10000", "0"))
    assert.same({}, budget("0", "0", "-1"))
    assert.same({}, budget("1e3", "999999999", "0x10"))
    assert.same({}, budget())
  end)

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
      return highlevel.list.page(records.decode(text), 10, {}, settings).next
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
end)
