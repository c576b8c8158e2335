-- What `verify` answers at Paddle, whose transactions come with their adjustments.
local bodies = require("spec.providers.paddle.bodies")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local function answer(changes, adjustments, terms)
  local rows = {}
  for index, each in ipairs(adjustments) do
    rows[index] = bodies.adjustment(each)
  end
  local listed = ('"adjustments_totals":null,"adjustments":[%s],'):format(table.concat(rows, ","))
  return shop.ask(bodies.client({ bodies.transaction(listed .. changes) }), "txn_1", terms)
end

local UNPAID_INVOICE = '"collection_mode":"manual","details":{"totals":{"total":"6000","grand_total":"0"}}'

describe("a Paddle payment", function()
  local function spec(name, body)
    it(name, scripted.run(body))
  end

  spec("is not paid when its invoice was credited in full", function()
    assert.equal("not_paid", answer(UNPAID_INVOICE, { '"action":"credit","totals":{"total":"6000"}' }))
    assert.equal("yes", answer(UNPAID_INVOICE, { '"action":"credit","totals":{"total":"5999"}' }))
    assert.equal("yes", answer(UNPAID_INVOICE, { '"action":"credit","status":"reversed","totals":{"total":"6000"}' }))
  end)

  spec("is undecided when only the totals show its invoice's credit", function()
    assert.equal(
      "undecided",
      answer(
        UNPAID_INVOICE .. ',"adjustments_totals":{"breakdown":{"credit":"6000",' .. '"refund":"0","chargeback":"0"}}',
        {}
      )
    )
  end)

  spec("is refunded by a full refund, though the customer's balance had paid", function()
    assert.equal("refunded", answer(UNPAID_INVOICE, { '"type":"full","totals":{"total":"0"}' }))
  end)

  spec("stands while a refund awaits approval, since Paddle may reject it", function()
    assert.equal("yes", answer('"origin":"web"', { '"type":"full","status":"pending_approval"' }))
  end)

  spec("is undecided when a refund is in another currency", function()
    assert.equal("undecided", answer('"origin":"web"', { '"currency_code":"USD"' }))
  end)

  spec("does not prove a plan whose time it credits from a later moment", function()
    local function prorated(credited_from)
      local line = '{"quantity":%d,"product":{"id":"pro_1"},"proration":{"billing_period":{"starts_at":"%s"}}}'
      local lines = line:format(1, "2026-02-08T12:00:00Z") .. "," .. line:format(-1, credited_from)
      return answer(
        ('"details":{"totals":{"grand_total":"400"},"line_items":[%s]}'):format(lines),
        {},
        { product = "pro_1" }
      )
    end
    assert.equal("wrong_product", prorated("2026-02-09T12:00:00Z"))
    assert.equal("yes", prorated("2026-02-08T12:00:00Z"))
    assert.equal("undecided", prorated("soon"))
  end)
end)
