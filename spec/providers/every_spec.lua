-- What holds for each built-in provider. Nothing here names one, so a new provider is checked once it is in the list.
local paytx = require("paytx")
local process = require("spec.support.process")
local providers = require("paytx.providers")
local record = require("paytx.record")
local records = require("spec.support.records")
local registry = require("paytx.registry")
local sandbox = require("spec.support.sandbox")
local tap = require("spec.providers.tap")
local uv = require("luv")

-- Adds the path of each field of `value` that is not documented, though others beside it are.
local function add_undocumented(value, prefix, documented, found)
  for key, member in pairs(type(value) == "table" and value or {}) do
    if type(key) == "number" then
      add_undocumented(member, prefix, documented, found)
    elseif not documented.paths[prefix .. key] then
      found[prefix .. key] = true
    elseif documented.parents[prefix .. key] then
      add_undocumented(member, prefix .. key .. ".", documented, found)
    end
  end
end

local LOOK_UP = [[
local name, id = os.getenv("SPEC_PROVIDER"), os.getenv("SPEC_ID")
assert(require("paytx").new(name):get(id))
for module in pairs(package.loaded) do
  print(module)
end
]]

describe("the built-in provider", function()
  local running

  setup(function()
    running = sandbox.start({ limits = false })
  end)

  teardown(function()
    running:stop()
  end)

  for _, name in ipairs(providers) do
    describe(name, function()
      local definition, samples = registry.find("spec", name), sandbox.samples(name)

      it("has a vendor in the sandbox, specs, and a page that the index links to", function()
        assert.equal("succeeded", assert(paytx.new(name, running:settings(name)):get(samples[1].id)).status)
        assert.equal("directory", assert(uv.fs_stat("spec/providers/" .. name)).type)
        assert.equal("# " .. definition.title, process.read_file("docs/providers/" .. name .. ".md"):match("[^\n]*"))
        assert.matches("(providers/" .. name .. ".md)", process.read_file("docs/providers.md"), 1, true)
      end)

      it("has each of its own settings on its page", function()
        local page = process.read_file("docs/providers/" .. (definition.extends or name) .. ".md")
        for setting in pairs(definition.settings or {}) do
          assert.matches("`" .. setting .. "`", page, 1, true)
        end
      end)

      it("has its first sample on its page", function()
        local section = process.read_file("docs/providers/" .. name .. ".md"):match("\n## In the sandbox\n.*")
        assert.matches("`" .. samples[1].id .. "`", section, 1, true)
      end)

      it("gives the same record with and without the second reading", function()
        local line = tap.new(name, running:settings(name))
        local pages = line:pages()
        local settings = pages[1].settings
        local as_a_users = {
          normalize = function(...)
            return definition.normalize(...)
          end,
        }
        local function compare(row, id)
          local once = record.build(name, definition, row, settings, id)
          assert.same(once, record.build(name, as_a_users, row, settings, id))
        end
        for _, sample in ipairs(samples) do
          local document = records.decode(line:replies_to("get", sample.id)[1].body)
          compare(definition.extract and definition.extract(document) or document, sample.id)
        end
        for _, seen in ipairs(pages) do
          for _, row in ipairs(seen.page.rows) do
            compare(row)
          end
        end
      end)

      it("documents each field that the sandbox sends", function()
        local documented, found = { paths = {}, parents = {} }, {}
        for _, path in ipairs(definition.documented_fields()) do
          assert.is_nil(documented.paths[path], path)
          documented.paths[path], documented.parents[path:match("^(.*)%.") or ""] = true, true
        end
        local line = tap.new(name, running:settings(name))
        for _, txn in ipairs(line:listed()) do
          add_undocumented(txn.raw, "", documented, found)
        end
        for _, sample in ipairs(samples) do
          add_undocumented(assert(line.client:get(sample.id)).raw, "", documented, found)
        end
        assert.same({}, found)
      end)

      it("loads nothing for a look-up that only another call needs", function()
        local env = running:environment()
        env.SPEC_PROVIDER, env.SPEC_ID = name, samples[1].id
        local loaded = process.run(process.lua("-e", LOOK_UP), { env = env }).stdout
        assert.matches("paytx.providers." .. name .. "\n", loaded, 1, true)
        for _, job in ipairs({ "list", "refunds", "items", "holdings", "webhook", "fields" }) do
          assert.not_matches("paytx%.providers%.%w+%." .. job .. "\n", loaded)
        end
      end)
    end)
  end
end)
