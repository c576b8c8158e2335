-- Any field of any sandbox reply, removed or replaced by a value of any JSON type, gives a record or a returned error.
local damage = require("spec.providers.damage")
local paytx = require("paytx")
local providers = require("paytx.providers")
local random = require("spec.support.random")
local record = require("paytx.record")
local records = require("spec.support.records")
local registry = require("paytx.registry")
local sandbox = require("spec.support.sandbox")
local tap = require("spec.providers.tap")

local expect = damage.expect

local function is_plain(value)
  for _, member in pairs(type(value) == "table" and value or {}) do
    if not is_plain(member) then
      return false
    end
  end
  if type(value) == "table" then
    return getmetatable(value) == nil
  end
  return type(value) ~= "userdata"
end

local function expect_record(txn, body)
  txn.raw = nil
  expect(is_plain(txn), "the record holds a null or a metatable", body)
  for _, name in ipairs({ "kind", "status", "customer", "payment", "items" }) do
    expect(txn[name], name .. " is missing", body)
  end
  for _, name in ipairs({ "amount", "tax", "shipping", "discount", "fee", "refunded", "created_unix" }) do
    local value = txn[name]
    if value ~= nil then
      local is_exact = type(value) == "number" and value % 1 == 0 and math.abs(value) < 2 ^ 53
      expect(is_exact and not tostring(value):find("^%-0"), name .. " is not exact", body)
      expect(not math.type or math.type(value) == "integer", name .. " is a float", body)
    end
  end
  for _, warning in ipairs(txn.warnings) do
    expect(warning.code and not warning.message:find("[^ -~]"), "a warning is not one printable line", body)
  end
end

local function may_show_a_reversal(path)
  for word in ("refund Refund disput adjust action state status type parent purchase"):gmatch("%a+") do
    if path:match("[^.]*$"):find(word) then
      return true
    end
  end
  return false
end

-- These leave a sound reply, about a sale that stands.
local UNDOES_THE_REVERSAL = {
  ["kartra .actions[].retrieve_transactions_from_lead.transaction_list[] removed"] = true,
  ["stripe .disputed false"] = true,
  ["stripe .disputed 0"] = true,
}

local PROBLEM_TYPES = { retry_after = "number", final = "boolean" }

describe("a damaged reply", function()
  local running

  setup(function()
    running = sandbox.start({ limits = false })
  end)

  teardown(function()
    running:stop()
  end)

  for _, name in ipairs(providers) do
    describe("from " .. name, function()
      local definition, samples = registry.find("spec", name), sandbox.samples(name)
      local generator = random.new(41)
      local some_ways = damage.some_ways(generator)

      it("gives a record or a returned error", function()
        local line = tap.new(name, running:settings(name))
        for index, sample in ipairs(samples) do
          local intact = line:replies_to("get", sample.id)[1].body
          assert.equal(sample.id, assert(paytx.normalize(name, intact)).id)
          damage.each_field(intact, index == 1 and damage.every_way or some_ways, function(body)
            local ran, txn, message, err = pcall(paytx.normalize, name, body)
            expect(ran, txn, body)
            if txn then
              expect(type(txn.id) == "string", "the record has no id", body)
              expect_record(txn, body)
            else
              expect(err.kind == "bad_reply" or err.kind == "not_found", message, body)
              expect(not message:find("not JSON"), message, body)
            end
          end)
        end
      end)

      it("gives a page or a problem", function()
        local line = tap.new(name, running:settings(name))
        local listed, list = 0, definition.list
        for _, intact in ipairs(line:pages()) do
          listed = listed + #intact.page.rows
          local document, position, filter, settings = intact.document, intact.position, intact.filter, intact.settings
          -- Two rows stand for all.
          for index = 3, #(document.data or {}) do
            document.data[index] = nil
          end
          damage.each_field(damage.text_of(document), damage.every_way, function(body)
            definition.failure(records.reply(200, body, "list"), settings)
            local page, problem = list.page(records.decode(body), position, filter, settings)
            expect(page or problem.kind == "bad_reply", "neither a page nor bad_reply", body)
            page = page or { rows = {} }
            for _, row in ipairs(page.rows) do
              expect_record(record.build(name, definition, row, settings), body)
            end
            expect(not page.next or list.request(page.next, filter, settings).path, "no path", body)
            expect(not page.total or page.total % 1 == 0, "the total is no count", body)
          end)
        end
        assert.is_true(listed > 0)
      end)

      it("gives a problem made of text, or none, when it is an error", function()
        local settings = running:settings(name)
        local refusal = tap.new(name, settings):replies_to("get", tap.absent_id(samples[1].id))[1].body
        assert.is_nil(paytx.normalize(name, refusal))
        damage.each_field(refusal, damage.every_way, function(body)
          for _, status in ipairs({ 200, 400, 401, 403, 404, 422, 429, 500 }) do
            for _, purpose in ipairs({ "get", "list", "token" }) do
              for key, value in pairs(definition.failure(records.reply(status, body, purpose), settings) or {}) do
                expect(type(value) == (PROBLEM_TYPES[key] or "string"), key .. " has a wrong type", body)
              end
            end
          end
        end)
      end)

      it("to any of the requests of verify gives an answer or a returned error", function()
        local line = tap.new(name, running:settings(name))
        local terms = { anyone = true, allow_test = true, product = sandbox.sale(name, "paid").product, max_age = 0 }
        for _, sample in ipairs(samples) do
          line.tamper = nil
          for index, intact in ipairs(line:replies_to("verify", sample.id, terms)) do
            local bodies = {}
            damage.each_field(intact.body, some_ways, function(body)
              bodies[#bodies + 1] = body
            end)
            for _ = 1, random.rounds(3) do
              local body = generator:pick(bodies)
              line.tamper = { [index] = body }
              local ran, raised = pcall(line.replies_to, line, "verify", sample.id, terms)
              expect(ran, raised, body)
            end
          end
        end
      end)

      for _, state in ipairs({ "refunded", "disputed" }) do
        local sale = sandbox.sale(name, state)
        if sale then
          it(("about a sale that is %s gives no yes"):format(state), function()
            local line = tap.new(name, running:settings(name))
            local terms = { email = sale.email, price = { [sale.currency] = sale.amount }, max_age = 0 }
            local intact = assert(line.client:get(sale.id, { include = definition.items and { "items" } or nil }))
            terms.product = intact.items[1] and sale.product
            assert.same({ sale.amount, sale.email }, { intact.amount, intact.customer.email })
            assert.equal(terms.product, (intact.items[1] or {}).id)
            assert.equal(state, select(3, line.client:verify(sale.id, terms)).reason)

            local function ways(path)
              return may_show_a_reversal(path) and damage.every_way() or some_ways()
            end
            for index, reply in ipairs(line:replies_to("verify", sale.id, terms)) do
              damage.each_field(reply.body, ways, function(body, path, way)
                line.tamper, line.replies = { [index] = body }, {}
                local what = ("%s %s %s"):format(name, path, way)
                expect(not line.client:verify(sale.id, terms) or UNDOES_THE_REVERSAL[what], "a yes: " .. what, body)
              end)
            end
          end)
        end
      end
    end)
  end
end)
