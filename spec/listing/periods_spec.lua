local ledger = require("spec.listing.ledger")
local random = require("spec.support.random")
local scripted = require("spec.support.scripted")
local time = require("paytx.time")

local run = scripted.run

local DAY = 86400

describe("periods that follow one another", function()
  local dice, sales = random.new(7), {}
  for index = 1, 90 do
    local created = time.parse("2026-01-01T12:00:00Z") + dice:integer(0, 360) * DAY + dice:integer(0, DAY)
    if index <= 24 then
      created = time.parse(("2026-%02d-01T00:00:00Z"):format(index % 11 + 2)) + dice:integer(-14, 14) * 3600
    end
    local fulfilled = time.format(created + dice:pick({ 0, 0, 3, -20, 45, 90, -90 }) * DAY)
    sales[index] = scripted.payment("s" .. index, { createdAt = time.format(created), fulfilledAt = fulfilled })
  end

  local function selecting_on(field)
    return function(request)
      local found = {}
      for _, sale in ipairs(sales) do
        local date = sale[field]:sub(1, 10)
        found[#found + 1] = date >= request.query.startAt and date <= request.query.endAt and sale or nil
      end
      return found[1] and { data = found, totalCount = #found } or '{"data":[],"totalCount":0}'
    end
  end

  for _, field in ipairs({ "createdAt", "fulfilledAt" }) do
    for by, zone in pairs({ created = "Pacific/Auckland", paid = "America/Chicago" }) do
      it(
        ("hold each sale once, by the date %s, when the server selects on %s"):format(by, field),
        run(function()
          local client, times = scripted.client("highlevel", { selecting_on(field) }, { rate_limit = false }), {}
          for index = 9, 27 do
            local month = ("%d-%02d"):format(2025 + math.floor(index / 12), index % 12 + 1)
            for _, id in ipairs((ledger.drain(client:list({ month = month, timezone = zone, by = by })))) do
              times[id] = (times[id] or 0) + 1
            end
          end
          for _, sale in ipairs(sales) do
            assert.equal(1, times[sale._id], sale.createdAt)
          end
        end)
      )
    end
  end
end)

describe("a period", function()
  it(
    "is empty for a day that its zone skipped",
    run(function()
      local client = ledger.client("highlevel", ledger.still({ { id = "a", at = "2011-12-30T10:00:00Z" } }))
      for day, ids in pairs({ ["2011-12-29"] = {}, ["2011-12-30"] = {}, ["2011-12-31"] = { "a" } }) do
        assert.same({ ids }, { ledger.drain(client:list({ from = day, to = day, timezone = "Pacific/Apia" })) })
      end
    end)
  )

  it(
    "that is wrong raises, and names the filter",
    run(function()
      local client = scripted.client("highlevel", {})
      for _, case in ipairs({
        { "timezone", { timezone = "Europe/Pariss" } },
        { "timezone", { timezone = "../../etc/passwd" } },
        { "month", { month = "2026-13" } },
        { "month", { month = "2026-03", to = "2026-03-02" } },
        { "by", { by = "settled" } },
      }) do
        local _, raised = pcall(client.list, client, case[2])
        assert.equal(case[1], require("paytx").mistake(raised).name)
      end
    end)
  )
end)
