local ids = require("paytx.cli.ids")
local process = require("spec.support.process")

-- "id@line" for each id, with "!" after one that is reported instead of looked up.
local function read(bytes, column)
  local found = {}
  for index, entry in ipairs(assert(ids.parse(bytes, column)).wanted) do
    found[index] = entry.id .. "@" .. entry.line .. (entry.problem and "!" or "")
  end
  return table.concat(found, " ")
end

local function refusal(bytes, column)
  local wanted, problem = ids.parse(bytes, column)
  assert.is_nil(wanted)
  return problem
end

local function reads(cases)
  for _, case in ipairs(cases) do
    it("reads " .. case[1], function()
      assert.equal(case[3], read(case[2], case.column))
    end)
  end
end

describe("an id file", function()
  reads({
    { "one id a line", "11\n22\n", "11@1 22@2" },
    { "a last line with no end", "11\n22", "11@1 22@2" },
    { "every kind of line end", "1\r\n2\r3\r\r\n4\226\128\1685\194\1336\26", "1@1 2@2 3@3 4@4 5@5 6@6" },
    { "past blank rows and stray spaces", "\n  11 \n \n\t22\194\160\n\226\128\13933\n", "11@2 22@4 33@5" },
    { "a list with a delimiter after each id", "11;;\n22;;\n", "11@1 22@2" },
    { "a list under a heading", "Transaction IDs\n11\n", "11@2" },
    { "a lone column among empty ones", ";Transaction ID;\n;11;\n;;\n;22;\n", "11@2 22@4" },
    { "commas", "name,id\nAda,11\n", "11@2" },
    { "semicolons beside decimal commas", "amount;id\n1,50;11\n", "11@2" },
    { "tabs", "name\tid\nLee, Ada\t11\n", "11@2" },
    { "Excel's delimiter hint", "sep=;\nname;id\nAda;11\n", "11@3" },
    { "quoted cells that span lines", 'note,"id"\n"a,\n""b""", "11"\nc,22\n', "11@2 22@4" },
    { "digits kept as text", 'id\n="0011"\n\'22\n', "0011@2 22@3" },
    { "two files joined", "\239\187\191id,n\n11,a\n\239\187\191id,n\n22,b\n", "11@2 22@4" },
    { "two files joined, with headings spelled two ways", "id,n\n11,a\nTransaction ID,n\n22,b\n", "11@2 22@4" },
    { "a list in a Markdown fence", "```text\n11\n22\n```\n", "11@2 22@3" },
    { "a table in a Markdown fence", "```csv\nid,n\n11,a\n```\n", "11@3" },
    { "a Markdown table", "| Name | ID |\n|:---|---:|\n| Ada | 11 |\n", "11@3" },
    { "under a year and a date", "2026\nExported,2026-03-31\nname,id\nAda,11\n", "11@4" },
    { "under a title", '"Best" sales, March\n\nname;id\nAda;11\n', "11@4" },
    { "under a title that reads like a heading", "Transaction IDs,\nname,id\nAda,11\n", "11@3" },
    { "under a note with an id of its own", "ID,report-2026\nname,Transaction ID\nAda,11\n", "11@3" },
    { "the transaction id before the id", "id,Parent transaction id,Transaction ID\n1,2,33\n", "33@2" },
    { "a heading that ends in transaction id", "Internal transaction id,Customer id\n11,7\n", "11@2" },
    { "such a heading before the id", "id,shop_transaction_id\n1,22\n", "22@2" },
    { "the id before another row's", "Original transaction id,id\n1,22\n", "22@2" },
    { "past a remark that ends like a heading", "id,note\n11,no transaction id\n", "11@2" },
    { "whole numbers written as floats", "id;n\n2300000401.0;a\n417,00;b\n", "2300000401@2 417@3" },
    { "Idaho as a state", "id,state,\n11,ID,note\n", "11@2" },
    { "Idaho in a row with no id", "id,state\n11,OR\n,ID\n", "11@2" },
    { "a first column before an unquoted comma", "id,name\n4001,Lee, Ada\n", "4001@2" },
    { "the column that is named", "id,Charge Ref\n1,22\n", "22@2", column = "charge_ref" },
    { "the column that is named exactly", "ID,id\n1,22\n", "22@2", column = "id" },
    { "a Windows-1252 heading", "n;R\201f\233rence \128\n1;22\n", "22@2", column = "référence €" },
    { "UTF-16 with a surrogate pair", "\255\254\60\216\137\223\n\0" .. "7\0", "7@2", column = "🎉" },
    { "UTF-16 with no mark", "\0" .. "1\0\n\0" .. "2", "1@1 2@2" },
  })

  it("finds the heading in any case and spelling of the space", function()
    for _, heading in ipairs({ "TRANSACTION ID", "transaction_id", "Txn-Id", "transactionId", "Txn\194\160ID" }) do
      assert.equal("22@2", read("id," .. heading .. "\n1,22\n"))
    end
  end)

  it("tells the heading that it took, and those that it passed over", function()
    local found = ids.parse("id,name,shop_transaction_id\n1,a,22\n")
    assert.same({ '"shop_transaction_id"', { '"id"' } }, { found.heading, found.passed_over })
  end)

  it("names the columns when two end alike", function()
    assert.matches("several columns are headed like", refusal("shop_txn_id,bank_transaction_id\n1,2\n"))
  end)

  it("tells the rows that have no id", function()
    assert.same({ 3 }, ids.parse("id,amount\n11,5\n,5\n,\n").empty_lines)
    assert.same({ 3 }, ids.parse("id,amount\n11,5\nTotal:,5\n").empty_lines)
  end)

  describe("never guesses, and so", function()
    reads({
      { "a mangled id as a problem", "id\n2.3E+09\n11\n2E+09\n###\n", "2.3E+09@2! 11@3 2E+09@4! ###@5!" },
      { "zeros that may be thousands as a problem", "id\n417.000\n", "417.000@2!" },
      { "a float too long to be exact as a problem", "1234567890123456.0\n", "1234567890123456.0@1!" },
      { "a mangled id with a decimal comma as a problem", "id\n2,3E+09\n11\n", "2,3E+09@2! 11@3" },
      { "grouped digits as a problem", 'id,n\n"2,300,417",a\n2,300,417,a\n', "2,300,417@2! 2,300,417,a@3!" },
      { "shifted cells as a problem", "name,id\nLee, Ada,11\n", "Lee,Ada,11@2!" },
      { "two ids on a line as a problem", "11\n22,33\n44\n", "11@1 22,33@2! 44@3" },
      { "ids above the header as a problem", "710001\ntxn_710002\nid\n710003\n", "710001@1! txn_710002@2! 710003@4" },
      { "rows above the header as a problem", "Ada,710001\nname,id\nBo,710002\n", "710001@1! 710002@3" },
      { "a hexadecimal id as it is", "65e12345\n", "65e12345@1" },
    })
  end)

  it("names the columns when none is the id", function()
    assert.equal(
      'is unclear: no column is headed like "transaction id" or "id" (line 2 has the columns "Ref", "State"); '
        .. "pick one with --column, or add a header",
      refusal("March\nRef;State\n11;ID\n22;OR\n")
    )
  end)

  it("names the columns when two are the id", function()
    assert.matches(
      'several columns are headed like "ID" (line 1 has the columns "ID", "id")',
      refusal("ID,id\n1,2\n"),
      1,
      true
    )
  end)

  it("names the columns when the wanted one is not there", function()
    assert.equal(
      'is unclear: no column is headed "ref"; line 1 has the columns "id", "n"',
      refusal("id,n\n1,2\n", "ref")
    )
  end)

  it("is refused when a quote would swallow rows", function()
    assert.equal("has a quote on line 2 that is never closed", refusal('id,n\n1,"a\n2,b\n'))
    assert.equal("has a quote on line 2 that is never closed", refusal('id,n\n1,"a\n2,"b\n'))
  end)

  it("is refused when a second header moves the ids", function()
    assert.equal(
      "has a second header on line 3, with the ids in another column; split it there",
      refusal("id,customer\n11,7\ncustomer,id\n8,22\n")
    )
  end)

  it("is refused when it holds no ids", function()
    assert.equal("holds no ids", refusal(""))
    assert.equal('holds no ids under "id"', refusal("id,name\n\n"))
  end)

  it("is refused when it is not text", function()
    assert.matches("%.xlsx.*save it as CSV$", refusal("PK\3\4\20\0"))
    assert.matches("%.xls.*save it as CSV$", refusal("\208\207\17\224\161\177"))
    assert.equal("is not plain text (it holds NUL bytes); save it as CSV", refusal("\137PNG\r\n\26\n\0\0\0\rIHDR"))
  end)

  describe("on disk", function()
    local folder
    setup(function()
      folder = process.make_folder()
    end)
    teardown(function()
      process.remove_folder(folder)
    end)

    it("is read up to 64 MiB, and refused past that", function()
      local file = assert(io.open(folder .. "/large", "wb"))
      file:write("PK\3\4")
      file:seek("set", 64 * 1024 * 1024 - 1)
      file:write("1")
      file:flush()
      assert.matches("^is a spreadsheet", select(2, ids.read(folder .. "/large")))
      file:write("1")
      file:close()
      assert.matches("^is over 64 MiB", select(2, ids.read(folder .. "/large")))
    end)

    it("says why it cannot be had", function()
      assert.same({ nil, "cannot be opened: no such file or directory" }, { ids.read(folder .. "/a: b") })
      assert.same({ nil, "cannot be read: is a directory" }, { ids.read(folder) })
    end)
  end)
end)

describe("an export whose own ids the account cannot look up", function()
  local function first_id(content, shape, column)
    local found = assert(ids.parse(content, column, function(id)
      return id:find(shape) ~= nil
    end))
    return found.wanted[1].id, found.passed_over[1]
  end

  it("is read from the one column that has the account's ids, with a note", function()
    assert.same({ "ch_1", '"id"' }, { first_id("id,Type,Source\ntxn_1,charge,ch_1\ntxn_2,payout,po_2\n", "^ch_") })
  end)

  it("keeps its column if that was named, holds one such id, or has two rivals", function()
    assert.equal("txn_1", first_id("id,Source\ntxn_1,ch_1\n", "^ch_", "id"))
    assert.equal("txn_1", first_id("id,Source\ntxn_1,ch_1\nch_2,ch_3\n", "^ch_"))
    assert.equal("txn_1", first_id("id,Source,Other\ntxn_1,ch_1,ch_2\n", "^ch_"))
  end)

  it("never takes a column of bare numbers for the ids", function()
    assert.equal("2.3E+09", first_id("id,Customer\n2.3E+09,2200000101\n", "^%d+$"))
  end)
end)
