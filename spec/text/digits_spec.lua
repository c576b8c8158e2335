local digits = require("paytx.text.digits")

describe("digits.of", function()
  it("writes a whole number with no point and no exponent", function()
    assert.equal("42", digits.of(42))
    assert.equal("-42", digits.of(-42.0))
    assert.equal("1000000000000000", digits.of(1e15))
  end)

  it("writes zero with no sign", function()
    assert.equal("0", digits.of(-1 / math.huge))
  end)

  it("takes a float only below 2^53, where it stands for one whole number", function()
    assert.equal("9007199254740991", digits.of(2 ^ 53 - 1))
    assert.equal("-9007199254740991", digits.of(1 - 2 ^ 53))
    assert.is_nil(digits.of(2 ^ 53))
    assert.is_nil(digits.of(-2 ^ 53))
  end)

  it("takes any integer, where the VM has them", function()
    assert.equal(math.maxinteger and "9223372036854775807", digits.of(9223372036854775807))
  end)

  it("gives nil for a fraction, an infinity and NaN", function()
    for _, number in ipairs({ 0.5, -1e-300, 4503599627370495.5, 1e300, math.huge, -math.huge, 0 / 0 }) do
      assert.is_nil(digits.of(number), tostring(number))
    end
  end)
end)
