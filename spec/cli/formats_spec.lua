local decode = require("paytx.json").decode
local random = require("spec.support.random")

local function record(changes)
  local fields = {
    provider = "kajabi",
    id = "41",
    kind = "payment",
    status = "succeeded",
    amount = 1999,
    currency = "USD",
    created_at = "2026-03-14T19:17:38Z",
    customer = {},
    items = {},
    payment = {},
    extra = {},
    warnings = {},
  }
  for name, value in pairs(changes or {}) do
    fields[name] = value
  end
  return fields
end

local function open(name, options)
  options = options or {}
  local out = { terminal = options.columns ~= nil, columns = options.columns }
  function out.paint(_, line)
    return line
  end
  function out.fold(_, line)
    return line
  end
  local layout = require("paytx.cli.formats.records").layout(require("paytx.cli.period").new(options, {}))
  options.format, options.out, options.columns = name, out, options.picked
  local format = require("paytx.cli.formats").new(layout, options)
  local row = format.row
  function format.row(each)
    each.account, each.net = "school", options.net
    return row(each)
  end
  return format
end

local function render(name, records, options)
  local format, pieces = open(name, options), {}
  for index, each in ipairs(records) do
    pieces[index] = format.row(each)
  end
  return table.concat(pieces) .. format.finish()
end

describe("jsonl", function()
  local function extra_of(changes, options)
    return render("jsonl", { record(changes) }, options):match('"extra":(.*),"warnings"')
  end

  it("keeps the record's order of keys, and lists apart from objects", function()
    assert.equal(
      '{"provider":"kajabi","id":"41","kind":"payment","status":"succeeded","currency":"USD","amount":1999,'
        .. '"created_at":"2026-03-14T19:17:38Z","test":false,"customer":{"id":"7","name":"Ada","email":"a@x.example"},'
        .. '"items":[],"payment":{},"extra":{},"warnings":[],"account":"school"}\n',
      render(
        "jsonl",
        { record({ test = false, customer = { email = "a@x.example", name = "Ada", id = "7" }, raw = {} }) }
      )
    )
  end)

  it("writes the reply only on request, with its nulls and empty containers", function()
    local raw = decode('{"b":[null,[],{}],"a":{"b":{}},"":null}')
    local line = render("jsonl", { record({ raw = raw }) }, { raw = true })
    assert.equal('{"":null,"a":{"b":{}},"b":[null,[],{}]}', line:match('"raw":(.*)}\n'))
  end)

  it("tells an empty list from an empty object, whatever their names", function()
    local reply = '{"_id":"a1","amount":1,"currency":"usd","meta":{"address":{},"history":[],"grid":[[],{}]}}'
    local line = render("jsonl", { assert(require("paytx").normalize("highlevel", reply)) })
    assert.matches('"meta":{"address":{},"grid":[[],{}],"history":[]}', line, 1, true)
  end)

  it("writes every ASCII character so that it reads back", function()
    for byte = 0, 127 do
      assert.equal(string.char(byte), decode(extra_of({ extra = { string.char(byte) } }))[1])
    end
  end)

  it("writes integers in full and floats in the fewest digits", function()
    local numbers = { 9007199254740991, -100000000000000, 100.0, 0.1, 59.970000000000006, 1e300 }
    assert.equal("[9007199254740991,-100000000000000,100,0.1,59.970000000000006,1e+300]", extra_of({ extra = numbers }))
  end)

  it("writes floats that read back the same", function()
    local generator = random.new(55)
    for _ = 1, random.rounds(500) do
      local float = generator:integer(-1e9, 1e9) / generator:integer(1, 1e9) * 10 ^ generator:integer(-25, 25)
      assert.equal(float, tonumber(extra_of({ extra = { float } }):sub(2, -2)) + 0.0)
    end
  end)

  it("escapes what a terminal would obey, and nothing else", function()
    local note = '"\\/\27\n\127\194\155\226\128\174é/山'
    assert.equal([[{"note":"\"\\/\u001b\n\u007f\u009b\u202eé/山"}]], extra_of({ extra = { note = note } }))
  end)
end)

describe("json", function()
  it("is an array of none, one or many", function()
    assert.equal("[]\n", render("json", {}))
    assert.equal("41", decode(render("json", { record() }))[1].id)
    assert.equal("42", decode(render("json", { record(), record({ id = "42" }) }))[2].id)
  end)

  it("is indented", function()
    local written = render("json", { record({ items = { { id = "9" } } }) })
    assert.matches('\n    "items": [\n      {\n        "id": "9"\n      }\n    ],\n', written, 1, true)
  end)
end)

describe("csv", function()
  local function name_cell(name, options)
    return render("csv", { record({ customer = { name = name } }) }, options):match("38Z,(.-),+school,")
  end

  it("has a header even with no rows", function()
    local header = "^provider,id,kind,status,amount,currency,created_at,customer_name,customer_email,[%w_,]+\r\n$"
    assert.matches(header, render("csv", {}))
  end)

  it("shows money as decimal text, and leaves a negative amount a number", function()
    local written = render("csv", { record({ amount = -5 }), record({ amount = 1250, currency = "KWD" }) })
    assert.matches("\r\nkajabi,41,payment,succeeded,-0.05,USD,", written, 1, true)
    assert.matches("\r\nkajabi,41,payment,succeeded,1.250,KWD,", written, 1, true)
  end)

  it("quotes delimiters, quotes and line ends", function()
    assert.equal('"Lee, ""Ada""\nJr"', name_cell('Lee, "Ada"\nJr'))
    assert.equal('"a;=1"', name_cell("a;=1"))
  end)

  it("makes formulas inert", function()
    local cells = { ["=1+1"] = "'=1+1", ["+1"] = "'+1", ["-2"] = "'-2", ["@A1"] = "'@A1", [" =1"] = "' =1" }
    cells["\tx"], cells["\rx"], cells["a=1"] = '"\'\tx"', '"\'\rx"', "a=1"
    for name, cell in pairs(cells) do
      assert.equal(cell, name_cell(name))
    end
  end)

  it("spells out escapes on a terminal", function()
    assert.equal("\\x1b[2J", name_cell("\27[2J", { columns = 80 }))
  end)

  it("ends with the account, the date that places the row, and what it adds to takings", function()
    local sale = record({ created_unix = 1775000000, paid_at = "2026-04-02T03:00:00Z", disputed = true })
    local written = render("csv", { sale }, { net = 1499, timezone = "Asia/Tokyo" })
    assert.matches(",warnings,account,date,paid_at,disputed,net\r\n", written, 1, true)
    assert.matches(",school,2026-04-01,2026-04-02T03:00:00Z,true,14.99\r\n", written, 1, true)
    written = render("csv", { sale }, { by = "paid", timezone = "America/Chicago" })
    assert.matches(",school,2026-04-01,2026-04-02T03:00:00Z,true,\r\n", written, 1, true)
  end)

  it("writes decimal commas between semicolons, and leaves text as it is", function()
    local sale = record({ amount = -1999, customer = { name = "A. Lee; Jr." } })
    local written = render("csv", { sale }, { decimal_comma = true, net = -1999 })
    assert.matches('^provider;id;.*;%-19,99;USD;[^;]*;"A%. Lee; Jr%.";.*;%-19,99\r\n$', written)
  end)

  it("starts with one byte-order mark on request, even with no rows", function()
    assert.matches("^\239\187\191provider,[^\239]*$", render("csv", { record(), record() }, { bom = true }))
    assert.matches("^\239\187\191provider,", render("csv", {}, { bom = true }))
  end)

  it("adds the reply as a last column on request", function()
    assert.matches(',raw\r\n.*,"{""a"":1}"\r\n$', render("csv", { record({ raw = { a = 1 } }) }, { raw = true }))
  end)
end)

describe("the table", function()
  local function two_rows()
    return {
      record({ customer = { name = "山田 太郎", email = "taro@x.example" }, amount = 500, currency = "JPY" }),
      record({ customer = { name = "\27[31mZoe\204\136\nAdler-Fontaine", email = "z@x.example" }, test = true }),
    }
  end

  it("lines up accents and wide characters, and strips escapes", function()
    assert.equal(
      "ID  CREATED (UTC)     KIND          STATUS        AMOUNT  CUSTOMER            EMAIL\n"
        .. "41  2026-03-14 19:17  payment       succeeded    500 JPY  山田 太郎           taro@x.example\n"
        .. "41  2026-03-14 19:17  test payment  succeeded  19.99 USD  Zoe\204\136 Adler-Fontaine  z@x.example\n",
      render("table", two_rows())
    )
  end)

  it("gives up the email and the time of day on a narrow terminal", function()
    assert.equal(
      "ID  MADE (UTC)  KIND          STATUS        AMOUNT  CUSTOMER\n"
        .. "41  2026-03-14  payment       succeeded    500 JPY  山田 太郎\n"
        .. "41  2026-03-14  test payment  succeeded  19.99 USD  Zoe\204\136 Adler-F…\n",
      render("table", two_rows(), { columns = 64 })
    )
  end)

  it("names the account when there are several", function()
    assert.matches(
      "^ACCOUNT  ID  CREATED[^\n]*\nschool   41  2026",
      render("table", { record() }, { has_accounts = true })
    )
  end)

  it("puts the account above its rows when its column would not fit", function()
    local shown = render("table", { record(), record() }, { has_accounts = true, columns = 58 })
    assert.matches("^ID  [^\n]*\nschool:\n41  [^\n]*USD\n41  [^\n]*USD\n$", shown)
  end)

  it("fits the longest id and status in 80 columns", function()
    local format = open("table", { columns = 80 })
    format.row(record({ id = "69a5c3e1f04b7d2a9c1e4a05", status = "partially_refunded" }))
    assert.equal(
      "69a5c3e1f04b7d2a9c1e4a05  2026-03-14  payment       part refunded     19.99 USD",
      format.release():match("\n(.*)\n")
    )
  end)

  it("streams after 200 rows", function()
    local format = open("table")
    for _ = 1, 199 do
      assert.equal("", format.row(record()))
    end
    assert.equal(201, select(2, format.row(record()):gsub("\n", "")))
    assert.matches("^41 [^\n]* 19.99 USD\n$", format.row(record()))
  end)

  it("starts over with a wider header rather than cut an id", function()
    local format = open("table")
    format.row(record())
    assert.matches("^ID  CREATED", format.release())
    assert.matches("^\nID      CREATED[^\n]*\n123456  2026", format.row(record({ id = "123456" })))
  end)
end)

describe("--columns", function()
  local sale = { customer = { email = "a@x.example" }, amount = -5, charged_back = 300 }

  it("picks and orders the columns of CSV, with raw last", function()
    local options = { picked = { "amount", "customer_email", "charged_back" }, decimal_comma = true, raw = true }
    assert.equal(
      "amount;customer_email;charged_back;raw\r\n-0,05;a@x.example;3,00;null\r\n",
      render("csv", { record(sale) }, options)
    )
  end)

  it("shows all of them in the table, however narrow", function()
    local options = { picked = { "account", "amount", "customer_email" }, columns = 20 }
    assert.equal(
      "ACCOUNT     AMOUNT  CUSTOMER EMAIL\nschool   -0.05 USD  a@x.example\n",
      render("table", { record(sale) }, options)
    )
  end)

  it("refuses a name that is no column's, and lists those that are", function()
    local _, refusal = pcall(open, "csv", { picked = { "email" } })
    assert.matches('no column "email"; the columns are provider, id, ', refusal.message)
  end)
end)

describe("the card", function()
  it("calls a lost dispute neither refunded nor open", function()
    local lost = record({ status = "refunded", refunded = 1999, charged_back = 1999, disputed = true })
    local shown = render("card", { lost })
    assert.matches("Status        charged back\n  Disputed      yes, and the money went back\n", shown)
    assert.matches("\n  Charged back  19.99 USD\n", shown)
    assert.not_matches("efunded", shown)
    lost.charged_back = 999
    assert.matches("\n  Refunded      10.00 USD\n  Charged back  9.99 USD\n", render("card", { lost }))
  end)

  it("shows what the record holds, a fact a line", function()
    local sale = record({
      status = "partially_refunded",
      refunded = 500,
      tax = 0,
      customer = { id = "7", name = "Ada\27[2J", email = "a@x.example" },
      billing_address = { line1 = "1 Elm St", city = "Boise", state = "ID", country = "US" },
      items = { { name = "Course", quantity = 2, unit_amount = 750 }, { name = "Notes" } },
      payment = { processor = "stripe", brand = "visa", last4 = "0042" },
    })
    assert.equal(
      [[
school 41
  Status        partially_refunded
  Kind          payment
  Created       2026-03-14 19:17:38 UTC
  Amount        19.99 USD
  Refunded      5.00 USD
  Items         2 × Course at 7.50 USD
                Notes
  Customer      Ada <a@x.example> (7)
  Billed to     1 Elm St, Boise, ID, US
  Paid with     visa ending 0042, stripe
]],
      render("card", { sale })
    )
  end)

  it("shows when the money moved, a dispute, and refunds that could not be followed", function()
    local warnings = { { code = "refunds_unknown", message = "why" } }
    local shown = render("card", { record({ paid_at = "2026-03-16T08:00:00Z", disputed = true, warnings = warnings }) })
    assert.matches("\n  Disputed      yes, and not known to be won\n", shown, 1, true)
    assert.matches("\n  Paid          2026-03-16 08:00:00 UTC\n", shown, 1, true)
    assert.matches("\n  Refunded      not known: the refunds could not be followed\n", shown, 1, true)
  end)

  it("ends with the reply on request", function()
    local shown = render("card", { record({ raw = { a = 1 } }) }, { raw = true })
    assert.matches('\n  Reply         {\n    "a": 1\n  }\n$', shown)
  end)

  it("names a customer by id when that is all it knows", function()
    assert.matches("\n  Customer      7\n", render("card", { record({ customer = { id = "7" } }) }), 1, true)
  end)
end)
