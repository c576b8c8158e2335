-- Spells one cart as each vendor would show it. Each function gives the id to verify, and the replies by path.
-- An item has a `price`, what was `paid` for it after the coupon and with tax, and a `fate`:
--   kept; `part` of it refunded, by name; `named` or `unnamed` in a refund of all of it; `credited` before payment;
--   or given back to the customer's `balance`.
local json = require("paytx.json")

local carts = {}

local function list(rows)
  return setmetatable(rows, json.array)
end

local function page(rows)
  return { data = list(rows), has_more = false }
end

-- What left the merchant for this item.
function carts.refund_of(item)
  local refunds = { part = item.paid / 2, named = item.paid, unnamed = item.paid }
  return math.floor(refunds[item.fate] or 0)
end

local DISPUTES =
  { open = "needs_response", lost = "lost", won = "won", headed_off = "prevented", blocked = "prevented" }

local function stripe_note(item, index)
  local total = item.fate == "part" and carts.refund_of(item) or item.paid
  local line = { type = "invoice_line_item", invoice_line_item = "il_" .. index }
  line.amount = item.fate == "part" and math.floor(item.price / 2) or item.price
  return {
    id = "cn_" .. index,
    invoice = "in_1",
    status = "issued",
    pre_payment_amount = item.fate == "credited" and total or 0,
    post_payment_amount = item.fate == "credited" and 0 or total,
    refunds = list({ carts.refund_of(item) > 0 and { amount_refunded = total } or nil }),
    lines = page({ line }),
  }
end

local function stripe_replies(cart)
  local lines, notes, before, after = {}, {}, 0, 0
  for index, item in ipairs(cart.items) do
    lines[index] = {
      id = "il_" .. index,
      amount = item.price,
      quantity = 1,
      discount_amounts = { { amount = item.discount } },
      price = { product = item.product, unit_amount = item.price },
    }
    if item.fate ~= "kept" and item.fate ~= "unnamed" then
      local note = stripe_note(item, index)
      notes[#notes + 1], before, after = note, before + note.pre_payment_amount, after + note.post_payment_amount
    end
  end
  local function object(kind, id, fields)
    fields.object, fields.id, fields.currency, fields.livemode = kind, id, "usd", true
    return fields
  end
  local dispute = object("dispute", "du_1", { charge = "ch_1", amount = cart.left, status = DISPUTES[cart.dispute] })
  dispute.balance_transactions = list({ cart.lost > 0 and { currency = "usd", amount = -cart.lost } or nil })
  return {
    ["/v1/checkout/sessions/cs_1"] = object("checkout.session", "cs_1", {
      status = "complete",
      payment_status = "paid",
      amount_total = cart.amount + before,
      payment_intent = cart.amount > 0 and "pi_1" or nil,
      invoice = "in_1",
      line_items = page(lines),
    }),
    ["/v1/payment_intents/pi_1"] = object("payment_intent", "pi_1", {
      status = "succeeded",
      amount_received = cart.amount,
      latest_charge = "ch_1",
    }),
    ["/v1/invoices/in_1"] = object("invoice", "in_1", {
      status = "paid",
      total = cart.amount + before,
      amount_due = cart.amount,
      amount_paid = cart.amount,
      pre_payment_credit_notes_amount = before,
      post_payment_credit_notes_amount = after,
      lines = page(lines),
      payments = page({ { status = "paid", amount_paid = cart.amount, payment = { charge = "ch_1" } } }),
    }),
    ["/v1/charges/ch_1"] = object("charge", "ch_1", {
      status = "succeeded",
      amount = cart.amount,
      amount_refunded = cart.amount - cart.left,
      disputed = cart.dispute ~= "none",
    }),
    ["/v1/credit_notes"] = page(notes),
    ["/v1/disputes"] = page({ cart.dispute ~= "none" and dispute or nil }),
  }
end

function carts.stripe_invoice(cart)
  return "in_1", stripe_replies(cart)
end

function carts.stripe_session(cart)
  return "cs_1", stripe_replies(cart)
end

function carts.paddle(cart)
  local lines, adjustments, total = {}, {}, 0
  local function adjust(action, amount, item_id, status)
    local totals = { total = tostring(amount) }
    local items = list({ item_id and { item_id = item_id, totals = totals } })
    table.insert(adjustments, { action = action, status = status or "approved", totals = totals, items = items })
  end
  for index, item in ipairs(cart.items) do
    local id = "txnitm_" .. index
    local totals = { subtotal = tostring(item.price), discount = tostring(item.discount), total = tostring(item.paid) }
    lines[index] = { id = id, quantity = 1, product = { id = item.product }, totals = totals, unit_totals = totals }
    total = total + item.paid
    if item.fate == "credited" then
      adjust("credit", item.paid, id)
    elseif item.fate ~= "kept" then
      adjust("refund", carts.refund_of(item), id)
    end
  end
  if cart.dispute ~= "none" then
    adjust("chargeback_warning", cart.left, nil, cart.dispute == "won" and "reversed" or nil)
  end
  if cart.dispute == "lost" then
    adjust("chargeback", cart.left)
  end
  local row = { id = "txn_1", status = "completed", collection_mode = "manual", currency_code = "USD" }
  row.details = { totals = { total = tostring(total), grand_total = tostring(cart.amount) }, line_items = lines }
  row.adjustments, row.payments = list(adjustments), { { status = "captured", amount = tostring(cart.amount) } }
  return "txn_1", { ["/transactions/txn_1"] = { data = row } }
end

function carts.highlevel(cart)
  local items = {}
  for index, item in ipairs(cart.items) do
    items[index] = { qty = 1, product = { _id = item.product }, price = { amount = item.price / 100 } }
  end
  local row = { _id = "a1", status = "succeeded", currency = "usd", entityType = "order", entityId = "o1" }
  row.amount, row.amountRefunded = cart.amount / 100, (cart.amount - cart.left) / 100
  -- No answer rests on these, so some damaged replies still give a yes.
  row.createdAt, row.updatedAt, row.altId, row.altType =
    "2026-03-01T12:00:00Z", "2026-03-02T12:00:00Z", "l1", "location"
  return "a1", { ["/payments/transactions/a1"] = row, ["/payments/orders/o1"] = { items = items } }
end

function carts.kajabi(cart)
  local rows, links, included = {}, {}, {}
  local function add(action, cents, purchases, state)
    local attributes = { action = action, amount_in_cents = cents, state = state or "succeeded", currency = "USD" }
    attributes.created_at = ("2026-03-%02dT12:00:00Z"):format(#rows + 1)
    local relationships = { customer = { data = { id = "51" } }, purchases = { data = purchases } }
    table.insert(rows, { id = tostring(#rows + 1), attributes = attributes, relationships = relationships })
  end
  add("charge", cart.amount, links)
  for index, item in ipairs(cart.items) do
    links[index] = { id = "90" .. index }
    included[index] = { id = "90" .. index, type = "purchases", attributes = { amount_in_cents = item.paid } }
    included[index].relationships = { offer = { data = { id = item.product } } }
    if item.fate ~= "kept" then
      add("refund", carts.refund_of(item), item.fate == "unnamed" and links or { links[index] })
    end
  end
  if cart.dispute ~= "none" then
    add("dispute", cart.left, links, cart.dispute == "open" and "initialized" or nil)
  end
  return "1",
    { ["/v1/transactions/1"] = { data = rows[1], included = included }, ["/v1/transactions"] = { data = rows } }
end

return carts
