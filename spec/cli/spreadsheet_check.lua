-- Run by `make test-spreadsheet`. LibreOffice reads the CSV and saves it as XML, which tells what each cell became.
local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local money = require("paytx").money
local process = require("spec.support.process")
local shops = require("spec.cli.shops")

local NAMES =
  { "Zoë Müller-Lüdenscheidt", "山田 太郎", "دلال", 'Lee, "Ada"; Jr.', "O'Rourke & Sons", "=1+1", "@SUM(1)" }
local SALES = {
  { amount = 123456789 },
  { amount = 1999, status = "partially_refunded", refunded = 5 },
  { amount = -4000, kind = "refund" },
  { amount = 1250, currency = "KWD" },
  { amount = 24000, currency = "KWD" },
  { amount = 1500, currency = "JPY" },
  { amount = 700, test = true },
}
-- The CSV filter's options are the delimiter, the quote, UTF-8, the first line, no column types, and the language.
local LOCALES = {
  English = { flags = "--bom", filter = "44,34,76,1,,1033" },
  German = { flags = "--bom --decimal-comma", filter = "59,34,76,1,,1031" },
}
local ENTITIES = { amp = "&", quot = '"', apos = "'", lt = "<", gt = ">" }

local function cells_of(xml_row)
  local cells = {}
  local closed = xml_row:gsub("(<table:table%-cell[^>]*)/>", "%1></table:table-cell>")
  for attributes, body in closed:gmatch("<table:table%-cell([^>]*)>(.-)</table:table%-cell>") do
    for _ = 1, tonumber(attributes:match('columns%-repeated="(%d+)"') or 1) do
      cells[#cells + 1] = {
        type = attributes:match('office:value%-type="(%l+)"'),
        number = tonumber(attributes:match('office:value="(.-)"') or ""),
        formula = attributes:match('table:formula="(.-)"'),
        text = (body:match("<text:p>(.-)</text:p>") or ""):gsub("&(%l+);", ENTITIES),
      }
    end
  end
  return cells
end

-- The sheet's rows, each by its headings.
local function open(paytx, words, flags, filter)
  local line = "$PAYTX %s --month 2026-03 --format csv %s > book.csv; rm -f book.fods; "
    .. "soffice -env:UserInstallation=file://$PWD/profile --headless --infilter=CSV:%s --convert-to fods book.csv"
  local run = process.run(
    { "sh", "-c", line:format(words, flags, filter) },
    { env = paytx.env, cwd = paytx.folder, timeout = 300 }
  )
  assert(run.code == 0, run.stderr)
  local rows, header = {}, nil
  for xml_row in process.read_file(paytx.folder .. "/book.fods"):gmatch("<table:table%-row.-</table:table%-row>") do
    local cells = cells_of(xml_row)
    if header then
      rows[#rows + 1] = {}
      for column, heading in ipairs(header) do
        rows[#rows][heading.text] = cells[column]
      end
    end
    header = header or cells
  end
  return rows
end

-- As a spreadsheet's SUM does, this passes over whatever is not a number.
local function net_of(rows, account)
  local sums = {}
  for _, row in ipairs(rows) do
    if row.net.number and (not account or row.account.text == account) then
      sums[row.currency.text] = (sums[row.currency.text] or 0) + money.parse(row.net.number, row.currency.text)
    end
  end
  return sums
end

describe("in LibreOffice #once", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function with_sales()
    local studio = {}
    for index, sale in ipairs(SALES) do
      studio[index] = shops.row("t" .. index, sale)
      studio[index].name = NAMES[index]
    end
    return with({ studio = studio })
  end

  local expected = { USD = 123454783, KWD = 25250, JPY = 1500 }

  for locale, how in pairs(LOCALES) do
    it("names survive, dates are dates, and net sums to the report: " .. locale, function()
      local paytx = with_sales()
      local rows = open(paytx, "list --all", how.flags, how.filter)
      assert.equal("till", rows[1].provider.text)
      for index, name in ipairs(NAMES) do
        assert.same({ type = "string", text = name:gsub("^[=@]", "'%0") }, rows[index].customer_name)
        assert.equal("date", rows[index].date.type)
      end
      assert.same(expected, net_of(rows))
      assert.same(expected, net_of(open(paytx, "report", how.flags, how.filter), "(total)"))
    end)

    it("the sandbox's month sums to its report: " .. locale, function()
      local paytx = with({})
      local report = decode(paytx:run("report --month 2026-03 --sandbox").stdout)
      assert.same(command.net_of_report(report), net_of(open(paytx, "list --all --sandbox", how.flags, how.filter)))
    end)
  end

  it("a German sheet misreads decimal points, which is what --decimal-comma is for", function()
    assert.are_not.same(expected, net_of(open(with_sales(), "list --all", "", "44,34,76,1,,1031")))
  end)
end)
