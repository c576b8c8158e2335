local currencies = require("paytx.money.currencies")
local money = require("paytx.money")
local random = require("spec.support.random")

describe("money.format", function()
  it("writes each currency's own decimals", function()
    assert.equal("19.99", money.format(1999, "USD"))
    assert.equal("-0.05", money.format(-5, "eur"))
    assert.equal("500", money.format(500, "JPY"))
    assert.equal("1.250", money.format(1250, "KWD"))
    assert.equal("0.0007", money.format(7, "CLF"))
    assert.equal("90071992547409.91", money.format(9007199254740991, "USD"))
  end)

  it("takes a whole float, and never writes -0", function()
    assert.equal("19.99", money.format(1999.0, "USD"))
    assert.equal("0.00", money.format(-1 / math.huge, "USD"))
  end)

  it("gives two decimals to a code that it does not know, as a record does", function()
    assert.equal("1.50", money.format(150, "ZZZ"))
  end)

  it("raises on an amount that is not whole, or no currency", function()
    for _, amount in ipairs({ 19.99, "1999", math.huge, 0 / 0, 2 ^ 63 }) do
      assert.error_matches(function()
        money.format(amount, "USD")
      end, "paytx.money.format: the amount must be a whole number of minor units", 1, true)
    end
    assert.error_matches(function()
      money.format(1999)
    end, 'the currency must be a code such as "USD", not nil', 1, true)
  end)
end)

describe("money.parse", function()
  it("reads decimal text", function()
    for text, minor in pairs({
      ["19.99"] = 1999,
      ["1,234.56"] = 123456,
      ["12,345,678"] = 1234567800,
      ["-0.05"] = -5,
      ["+7"] = 700,
      [" 4.5\n"] = 450,
      [".5"] = 50,
      ["0007.2500"] = 725,
      ["90071992547409.91"] = 9007199254740991,
    }) do
      assert.equal(minor, money.parse(text, "USD"), text)
    end
    assert.equal(1296, money.parse("1296.00", "JPY"))
  end)

  it("reads a float as the decimal that it stands for", function()
    assert.equal(820, money.parse(8.2, "USD"))
    assert.equal(56, money.parse(0.56, "USD"))
    assert.equal(5997, money.parse(59.97000000000001, "USD"))
    assert.equal(10, money.parse(100.1 - 100, "USD"))
    assert.equal(0, money.parse(0.1 + 0.2 - 0.3, "USD"))
    assert.equal(9007199254740991, money.parse(9007199254740991, "JPY"))
  end)

  it("gives an integer, never -0", function()
    assert.equal("1999", tostring(money.parse(19.99, "USD")))
    assert.equal("0", tostring(money.parse("-0.00", "USD")))
    assert.equal("0", tostring(money.parse(-1 / math.huge, "USD")))
  end)

  it("refuses what is not plainly a number", function()
    local texts = { "", "-", ".", "5.", "1.234,56", "1,23", "0,123", "1234,567", "1,2345", ",123", "1,234,", "1,,234" }
    for _, text in ipairs(texts) do
      assert.is_nil(money.parse(text, "USD"), text)
    end
    for _, value in ipairs({ "1 234", "$5", "1e3", "0x10", "--5", "1.2.3", "5\0", "nan", math.huge, 0 / 0 }) do
      assert.is_nil(money.parse(value, "USD"), tostring(value))
    end
    assert.same(
      { nil, '"abc" is not an amount such as 1,234.56, or is too large to be exact' },
      { money.parse("abc", "USD") }
    )
  end)

  it("refuses a fraction of a minor unit", function()
    assert.same({ nil, "1.005 has more than the 2 decimals of USD" }, { money.parse(1.005, "USD") })
    assert.is_nil(money.parse("0.5", "JPY"))
    assert.is_nil(money.parse(1.000000001, "USD"))
    assert.is_nil(money.parse("59.97000000000001", "USD"))
  end)

  it("refuses the same large amounts on both VMs", function()
    for _, amount in ipairs({ "90071992547409.92", ("9"):rep(400), 90071992547410, 90071992547409.91, 1e300 }) do
      assert.is_nil(money.parse(amount, "USD"), tostring(amount))
    end
    assert.is_nil(money.parse(math.mininteger or -2 ^ 63, "JPY"))
  end)

  it("returns a message for a bad currency, and raises on a wrong type", function()
    assert.same({ nil, '"$" is not a currency code such as "USD"' }, { money.parse("1", "$") })
    assert.error_matches(function()
      money.parse(nil, "USD")
    end, "paytx.money.parse: the amount must be a string or a number, not nil", 1, true)
  end)
end)

describe("money", function()
  it("knows recent and withdrawn currencies", function()
    local decimals = { XCG = 2, ZWG = 2, SLE = 2, VED = 2, HRK = 2, BYR = 0, ISK = 0, UGX = 0, IQD = 3, UYW = 4 }
    for code, expected in pairs(decimals) do
      assert.equal(expected, currencies.decimals[code], code)
    end
  end)

  it("survives format and parse in every currency, as text and as a float", function()
    local generator = random.new(21)
    for code in pairs(currencies.decimals) do
      for _ = 1, random.rounds(30) do
        local high = generator:pick({ 0, 0, generator:integer(0, 999), generator:integer(0, 9007198) })
        local minor = (high * 1000000000 + generator:integer(1, 999999999)) * generator:pick({ 1, -1 })
        local text = money.format(minor, code)
        assert.equal(minor, money.parse(text, code), text)
        if math.abs(minor) < 1e15 then
          assert.equal(minor, money.parse(tonumber(text), code), text)
        end
      end
    end
  end)

  it("reads any text as nil or as the value that Lua reads", function()
    local generator, read = random.new(22), 0
    for _ = 1, random.rounds(5000) do
      local text = ""
      for _ = 1, generator:integer(1, 6) do
        text = text .. generator:pick({ "0", "1", "5", "99", "250", ",", ",000", ".", "-", " ", "e", "\255" })
      end
      local minor = money.parse(text, "KWD")
      if minor then
        read = read + 1
        assert.equal(tonumber((text:gsub(",", ""))) + 0.0, minor / 1000, text)
      end
    end
    assert.is_true(read > 0)
  end)
end)
