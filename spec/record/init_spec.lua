local record = require("paytx.record")
local records = require("spec.support.records")

-- A provider that passes its reply on without reading it.
local CARELESS = {
  normalize = function(row)
    return row
  end,
}

local function build(text)
  return record.build("acme", CARELESS, records.decode(text), {})
end

describe("record.build", function()
  it("completes a record that has nothing", function()
    assert.same({
      provider = "acme",
      kind = "unknown",
      status = "unknown",
      customer = {},
      payment = {},
      items = {},
      extra = {},
      warnings = {},
      raw = {},
    }, build("{}"))
  end)

  it("hands the row, the settings and the id to normalize", function()
    local definition = {
      normalize = function(row, read, settings, id)
        return { id = id, order_id = row.order, amount = read:major_units("total", settings.currency), raw = { 1 } }
      end,
    }
    local txn = record.build("acme", definition, { order = "o1", total = "1.5" }, { currency = "KWD" }, "t1")
    assert.same({ "t1", "o1", 1500, { 1 } }, { txn.id, txn.order_id, txn.amount, txn.raw })
  end)

  it("makes refunds and disputes negative, and leaves their fees as sent", function()
    for _, kind in ipairs({ "refund", "dispute" }) do
      local txn = build('{"kind":"' .. kind .. [[","amount":500,"tax":-40,"shipping":0,"discount":7,"fee":15,
        "settlement":{"currency":"usd","amount":540,"fee":16}}]])
      assert.same({ -500, -40, -7, 15 }, { txn.amount, txn.tax, txn.discount, txn.fee })
      assert.equal("0", tostring(txn.shipping))
      assert.same({ currency = "USD", amount = -540, fee = 16 }, txn.settlement)
    end
  end)

  it("takes a refunded payment with no figure as refunded in full", function()
    assert.equal(500, build('{"status":"refunded","amount":500}').refunded)
    assert.equal(500, build('{"status":"refunded","amount":500,"refunded":null}').refunded)
    assert.equal(510, build('{"status":"refunded","amount":500,"refunded":510}').refunded)
    assert.is_nil(build('{"status":"succeeded","amount":500}').refunded)
  end)

  it("derives created_unix, the customer's name and the processor's spelling", function()
    local txn = build([[{"created_at":"2025-03-14T14:17:38-05:00","customer":{"first_name":"Ana","last_name":"Roe"},
      "payment":{"processor":"Crédit Pay.net"}}]])
    assert.same({ "2025-03-14T19:17:38Z", 1741979858 }, { txn.created_at, txn.created_unix })
    assert.equal("Ana Roe", txn.customer.name)
    assert.equal("cr_dit_pay_net", txn.payment.processor)
  end)

  it("keeps nulls and metatables out of a user's record", function()
    local txn = build([[{"id":7,"amount":null,"customer":{"email":null},"billing_address":{"city":null},
      "items":[],"extra":{"tags":[],"note":null}}]])
    assert.same({ "7", {}, { tags = {} }, {} }, { txn.id, txn.customer, txn.extra, txn.warnings })
    assert.is_nil(txn.amount)
    assert.is_nil(txn.billing_address)
    assert.is_nil(getmetatable(txn.items))
    assert.is_nil(getmetatable(txn.extra.tags))
  end)

  it("does not let a user's record hold a wrong type", function()
    local txn = build('{"kind":"sale","amount":19.99,"customer":"Ana"}')
    assert.same({ "unknown", nil, {} }, { txn.kind, txn.amount, txn.customer })
    assert.same({ "unreadable_field", "unreadable_field", "unreadable_field" }, records.codes(txn))
  end)

  it("warns once of a user's unknown currency, read or not", function()
    local careful = {
      normalize = function(_, read)
        return { currency = read:currency("currency") }
      end,
    }
    assert.same({ "unknown_currency" }, records.codes(record.build("acme", careful, { currency = "zzz" }, {})))
    assert.same({ "unknown_currency" }, records.codes(build('{"currency":"zzz"}')))
  end)

  it("raises when normalize returns no table", function()
    assert.error(function()
      record.build("acme", { normalize = function() end }, {}, {})
    end, "acme: normalize must return a table, not nil")
  end)
end)
