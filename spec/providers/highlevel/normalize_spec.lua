local encoder = require("paytx.json.encoder")
local paytx = require("paytx")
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
      ['"status":"refunded","amountRefunded":"some"'] = { "refunded", 4950 },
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
    local message = 'contactSnapshot is "{ firstName: ", which is not an object'
    assert.same({ { code = "unreadable_field", message = message, affects = "nothing" } }, txn.warnings)
  end)

  it("assumes USD only when no currency is given", function()
    local missing, garbled = build('"currency":"DROP"'), build('"currency":840')
    assert.same({ "USD", 4950, { "currency_assumed" } }, { missing.currency, missing.amount, records.codes(missing) })
    assert.same({ nil, nil, { "unreadable_field" } }, { garbled.currency, garbled.amount, records.codes(garbled) })
  end)

  it("takes the processor's invoice id, or else that of the invoice that was paid", function()
    assert.equal("in_1", build('"entityType":"invoice","entityId":"i1","invoiceId":"in_1"').invoice_id)
    assert.equal("i1", build('"entityType":"invoice","entityId":"i1","invoiceId":null').invoice_id)
    assert.is_nil(build('"entityType":"order","entityId":"o1"').invoice_id)
  end)

  it("says when it was paid, unless it failed or is pending", function()
    local function paid_at(status)
      return build('"fulfilledAt":"2026-01-12T09:00:00.000Z","status":"' .. status .. '"').paid_at
    end
    assert.equal("2026-01-12T09:00:00Z", paid_at("succeeded"))
    assert.equal("2026-01-12T09:00:00Z", paid_at("refunded"))
    assert.is_nil(paid_at("failed"))
    assert.is_nil(paid_at("pending"))
    assert.is_nil(build().paid_at)
  end)

  it("holds a processor's client secret nowhere, in any notation", function()
    for _, snapshot in ipairs({
      '{"id":"pi_1","client_secret":"pi_1_HIDDEN","next":[{"client_secret":"seti_HIDDEN"}]}',
      [["{ id: 'pi_1', client_secret: 'pi_1_HIDDEN', next: [{ client_secret: `seti_HIDDEN` }] }"]],
      [["{\"id\":\"pi_1\",\"client_secret\":\"pi_1_HIDDEN\"}"]],
    }) do
      local txn = assert(paytx.normalize("highlevel", '{"_id":"a1","chargeSnapshot":' .. snapshot .. "}"))
      assert.equal("pi_1", txn.extra.charge_snapshot.id)
      assert.not_matches("HIDDEN", encoder.encode(txn))
    end
  end)

  it("holds no client secret from a snapshot that does not parse", function()
    for _, snapshot in ipairs({ "{ client_secret: 'pi_HIDDEN', card: [Object] }", "{ client_secret: 'pi_HIDDEN" }) do
      local txn = assert(paytx.normalize("highlevel", '{"_id":"a1","chargeSnapshot":"' .. snapshot .. '"}'))
      assert.not_matches("HIDDEN", encoder.encode(txn))
    end
  end)
end)
