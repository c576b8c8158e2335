local ids = require("paytx.cli.ids")
local random = require("spec.support.random")

-- The sheets are written in Windows-1252, from which the other encodings are a byte's step away.
local function each_byte(pattern, convert)
  return function(sheet)
    return (sheet:gsub(pattern, convert))
  end
end

local to_utf8 = each_byte("[\160-\255]", function(character)
  return string.char(192 + math.floor(character:byte() / 64), 128 + character:byte() % 64)
end)
local to_little = each_byte(".", "%0\0")
local to_big = each_byte(".", "\0%0")

local ENCODINGS = {
  { "", tostring },
  { "", to_utf8 },
  { "\239\187\191", to_utf8 },
  { "\255\254", to_little },
  { "\254\255", to_big },
  { "", to_little },
}
local HEADINGS = { "id", "ID", "Transaction ID", "transaction_id", "TRANSACTION-ID", "Transaction\160Id" }
local OTHER_HEADINGS = { "Name", "Montant pay\233", "Customer ID", "Amount, net", "Note; misc" }
local OTHER_CELLS = { "", "Zo\235", "1,50", "a;b", "tab\there", 'say "hi"', "two\nlines", "ID", "2026-03-01", "x|y" }
local TITLES = { "Sales, March 2026", "Export; r\233sum\233", "Report 12" }
local ID_FORMS = { "23%08d", "txn_%08d", "65f0c%08dab" }

local function write_cell(generator, cell, delimiter)
  local quoted = cell:find('["\n' .. delimiter .. "]") or generator:integer(1, 5) == 1
  return quoted and '"' .. cell:gsub('"', '""') .. '"' or cell
end

-- A file, and what must be read from it.
local function generate(generator)
  local delimiter, width = generator:pick({ ",", ";", "\t" }), generator:integer(1, 5)
  local column, sheet, expected = generator:integer(1, width), "", {}
  local function add_row(id, others)
    local cells = {}
    for index = 1, width do
      local padded = generator:pick({ "", " ", "\160" }) .. id .. generator:pick({ "", "  " })
      cells[index] = write_cell(generator, index == column and padded or generator:pick(others), delimiter)
    end
    sheet = sheet .. table.concat(cells, delimiter) .. "\n"
  end
  for _ = 1, generator:integer(0, 2) do
    sheet = sheet .. generator:pick(TITLES) .. generator:pick({ "\n", "\n\n", delimiter:rep(width - 1) .. "\n" })
  end
  add_row(generator:pick(HEADINGS), OTHER_HEADINGS)
  for index = 1, generator:integer(1, 8) do
    sheet = sheet .. generator:pick({ "", "", "\n", delimiter:rep(width - 1) .. "\n" })
    local _, lines_before = sheet:gsub("\n", "")
    expected[index] = { id = generator:pick(ID_FORMS):format(generator:integer(0, 99999999)), line = lines_before + 1 }
    add_row(expected[index].id, OTHER_CELLS)
  end
  local encoding = generator:pick(ENCODINGS)
  sheet = sheet:sub(1, generator:pick({ -1, -2 })):gsub("\n", generator:pick({ "\n", "\r\n", "\r" }))
  return encoding[1] .. encoding[2](sheet), expected
end

describe("a generated id file", function()
  it("gives its ids and their lines in every layout and encoding", function()
    for seed = 1, random.rounds(500) do
      local bytes, expected = generate(random.new(seed))
      local found, problem = ids.parse(bytes)
      assert.same(expected, found and found.wanted or problem, ("seed %d: %q"):format(seed, bytes))
    end
  end)

  it("gives ids or a reason when it is damaged, and never raises", function()
    for seed = 1, random.rounds(1000) do
      local generator = random.new(seed)
      local bytes = generate(generator)
      for _ = 1, generator:integer(1, 6) do
        local at = generator:integer(0, #bytes)
        local noise = generator:pick({ "", '"', "%", "\n", ",", string.char(generator:integer(0, 255)) })
        bytes = bytes:sub(1, at) .. noise .. bytes:sub(at + generator:integer(1, 4))
      end
      local found, problem = ids.parse(bytes, generator:pick({ false, false, "Name", "%" }) or nil)
      assert.equal("string", type(found and found.wanted[1].id or problem), "seed " .. seed)
    end
  end)
end)
