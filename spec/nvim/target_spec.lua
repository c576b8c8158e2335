local neovim = require("spec.support.neovim")
local sandbox = require("spec.support.sandbox")

-- Each case is a line with ^ before the cursor's character, or a selection with no ^, and then the ids expected.
local SCRIPT = [[
  local accounts, target, among = require("paytx.accounts"), require("paytx.nvim.target"), {}
  require("paytx").register("shapeless", { base_url = "http://127.0.0.1:1", request = print, normalize = print })
  for index, provider in ipairs(given.providers) do
    among[index] = accounts.find({ accounts = {} }, provider)
  end
  return vim.tbl_map(function(case)
    local line, column = case[1]:gsub("%^", ""), case[1]:find("%^")
    local ids = column and target.in_line(line, column, among) or target.in_selection({ line }, among)
    return { case[1], table.concat(ids, " ") }
  end, given.cases)
]]

local function check(cases, providers)
  local given = { cases = cases, providers = providers or { "kartra", "kajabi", "jani" } }
  assert.same(cases, (neovim.run(SCRIPT, { given = given })))
end

describe("the id that the user points at", function()
  it("is found for each provider's sample ids, in a sentence", function()
    for _, provider in ipairs(require("paytx.providers")) do
      local cases = {}
      for _, sample in ipairs(sandbox.samples(provider)) do
        cases[#cases + 1] = { ("^Order #%s, paid on 2026-03-09."):format(sample.id), sample.id }
      end
      check(cases, { provider })
    end
  end)

  it("is the address at the cursor, or one on a line with no id", function()
    check({
      { "710002 <no^ra+1@example.com>.", "nora+1@example.com" },
      { "^710002 nora@example.com", "710002" },
      { "^From: 710002@example.com.", "710002@example.com" },
      { "^mailto:o'rourke@example.co.uk?subject=x", "o'rourke@example.co.uk" },
      { "^“josé.b@example.com” or 'jo@example.com'", "josé.b@example.com jo@example.com" },
      { "Nora <nora@example.com>", "nora@example.com" },
      { "^ask @nora, or root@localhost", "" },
    })
  end)

  it("sheds punctuation, a label and a spreadsheet's zero", function()
    check({
      { "^Order (2300000401).", "2300000401" },
      { "^see _710002_ and **710002**", "710002" },
      { "^Order: 710002-- paid", "710002" },
      { "^Order -710002", "710002" },
      { "^order-710002", "710002" },
      { "^id=txn_4100000001&x=y", "txn_4100000001" },
      { "^https://shop.example/sales/2300000401?tab=notes", "2300000401" },
      { "^Zoë,2300000401.0,paid", "2300000401" },
      { "^注文「710002」", "710002" },
    })
  end)

  it("is never a piece of a date, a time, an amount or another code", function()
    local cases = {}
    for figure in
      ([[2026-03-09 2026-03-09T09:30:00.5+02:00 03/09/2026 9.3.26 2026/03/09 09:30 9:30:15 80.50 $80.00 99.0
      1,250.00 1.250,00 1,250,000 1.250.000,00 19,99 1250,00€ 127.0.0.1]]):gmatch("[^ \n]+")
    do
      cases[#cases + 1] = { ("^%s Order 710002"):format(figure), "710002" }
      cases[#cases + 1] = { ("^Paid %s."):format(figure), "" }
    end
    cases[#cases + 1] = { "^See 550e8400-e29b-41d4-a716-446655440000", "" }
    check(cases)
  end)

  it("is the one under the cursor, and otherwise all on the line", function()
    check({
      { "710001 71^0002 710003", "710002" },
      { "710001^,710002,710003", "710002" },
      { "^Refund 710001 of 710002, not 710001", "710001 710002" },
      { "710001 710002 ^.", "710001 710002" },
      { "^Заказ 710001 710002", "710001 710002" },
      { "^Order paid", "" },
      { "^", "" },
    })
  end)

  it("is not replaced by another when it has an unusual shape", function()
    check({
      { "^23000004011", "23000004011" },
      { "^23000004011 or 710002", "23000004011 710002" },
      { "^2.3E+09", "2.3E+09" },
      { "^2,3E+09", "2,3E+09" },
    })
  end)

  it("is any word that is selected alone", function()
    check({ { ' "odd", ', "odd" }, { "txn_a_", "txn_a_" }, { "_710002_", "710002" }, { "two words", "" } })
  end)

  it("may be any word for a provider that declares no shape", function()
    check({ { "^Order ab12 paid", "ab12" }, { "^Order abc paid", "Order abc paid" } }, { "shapeless" })
  end)
end)
