-- paytx on the Lua that OTHER_LUA names. Only the standard library is used there, since Lua 5.5 has few packages yet.
local isolated = require("spec.support.isolated")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

local OTHER = os.getenv("OTHER_LUA") or "lua5.3"

local COMPILE = [[
local problems = {}
for _, path in ipairs(given) do
  problems[#problems + 1] = select(2, loadfile(path))
end
return problems
]]

-- Asks a provider every question, and notes each answer with its type, so that 1 and 1.0 differ.
local TOUR = [[
local paytx = require("paytx")
local client, notes = paytx.new(given.provider, given.settings), {}
local function note(name, value)
  if type(value) ~= "table" then
    notes[name] = value == paytx.null and "null" or (math.type(value) or type(value)) .. " " .. tostring(value)
    return
  end
  for key, member in pairs(value) do
    if key ~= "request_id" then
      note(name .. "." .. key, member)
    end
  end
end
local function note_rows(name, cursor)
  local count = 0
  repeat
    local row, message = cursor:next()
    count = count + 1
    note(name .. count, row or message)
  until not row
end

local sale = given.sale
note("get", { client:get(sale.id) })
note("missing", { client:get(sale.id:sub(1, -4) .. "999") })
note("get_many", client:get_many(given.ids, { refunds = true }))
note("verify", { client:verify(sale.id, { email = sale.email, product = sale.product }) })
note("stranger", { client:verify(sale.id, { email = "stranger@example.com" }) })
note_rows("list", client:list(given.filter))
note_rows("ledger", client:ledger({ month = "2026-03" }))
note("holdings", { client:holdings({ email = sale.email }) })
note("access", { client:access({ email = sale.email, product = sale.product }) })
if given.delivery then
  note("webhook", { client:webhook(given.delivery) })
end
note("money", { paytx.money.format(-9007199254740991, "KWD"), paytx.money.parse("19.99", "USD") })
return notes
]]

local function run(vm, source, given)
  local program = ("local given = %s\n"):format(isolated.literal(given))
    .. ('io.write(require("spec.support.isolated").literal((function() %s end)()))'):format(source)
  local child = process.run({ "scripts/lua", vm, "-" }, { stdin = program, timeout = 120 })
  assert(child.code == 0 and child.signal == 0 and child.stderr == "", child.stderr)
  return assert(load("return " .. child.stdout))()
end

local function differences(expected, found)
  local differing = {}
  for _, notes in ipairs({ expected, found }) do
    for name in pairs(notes) do
      if expected[name] ~= found[name] then
        differing[name] = ("%s, not %s"):format(found[name], expected[name])
      end
    end
  end
  return differing
end

describe(OTHER .. " #once", function()
  local server

  lazy_setup(function()
    server = sandbox.start({ limits = false })
  end)
  lazy_teardown(function()
    server:stop()
  end)

  it("compiles every source file", function()
    local paths = { "bin/paytx" }
    for path in process.run({ "find", "lua", "examples", "-name", "*.lua" }).stdout:gmatch("[^\n]+") do
      table.insert(paths, path)
    end
    assert.is_true(#paths > 100)
    assert.same({}, run(OTHER, COMPILE, paths))
  end)

  for _, provider in ipairs(sandbox.providers()) do
    it("gives Lua 5.4's answers for " .. provider, function()
      local sale, ids = sandbox.sale(provider, "paid"), {}
      for index, sample in ipairs(sandbox.samples(provider)) do
        ids[index] = sample.id
      end
      local given = {
        provider = provider,
        settings = server:settings(provider),
        sale = sale,
        ids = ids,
        filter = provider == "kartra" and { email = sale.email } or {},
        delivery = sandbox.senders(provider)[1] and server:delivery(provider, sale.id),
      }
      local expected = run("lua5.4", TOUR, given)
      assert.equal("integer " .. sale.amount, expected["verify.1.amount"])
      assert.same({}, differences(expected, run(OTHER, TOUR, given)))
    end)
  end
end)
