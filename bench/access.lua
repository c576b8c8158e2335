-- What one look-up of `access` costs each vendor: for a crowd, in a large shop, and in time.
local app = require("spec.support.nginx_app")
local core = require("paytx.core")
local paytx = require("paytx")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local VISITORS, WORKERS = 300, 4
local SMALL_SHOP, LARGE_SHOP = 10, 10000
local SLOW_REPLY, ROUNDS, TARGET = 0.2, 5, 1.2

-- Each step of a chain needs an id from the reply before it. These come from the vendors' APIs, not from a measurement.
local VENDORS = {
  { provider = "stripe", requests = 7, chain = { "customers", "subscriptions" } },
  { provider = "paddle", requests = 3, chain = { "customers", "subscriptions" } },
  { provider = "kajabi", requests = 6, chain = { "sites", "customers", "purchases", "the running purchase" } },
  { provider = "highlevel", requests = 4, chain = { "contacts", "subscriptions", "the order" } },
  { provider = "hoopai", requests = 4, chain = { "contacts", "subscriptions", "the order" } },
  { provider = "kartra", requests = 3, chain = { "the lead's transactions", "the sale", "its subscription" } },
}

---@param shop table
---@param provider string
---@return integer requests other than for a token
local function requests_so_far(shop, provider)
  local stats = shop:stats()[provider]
  return stats.requests - stats.token_grants
end

---@param provider string
---@param index integer
---@return paytx.AccessTerms
local function terms_of(provider, index)
  local member = sandbox.member(provider, index)
  return { email = member.email, product = member.product }
end

local function crowds()
  local shop, clients = sandbox.start({ members = SMALL_SHOP, latency = 0.05 }), {}
  for _, vendor in ipairs(VENDORS) do
    clients[vendor.provider] = shop:settings(vendor.provider)
  end
  local web = app.start({ workers = WORKERS, http = "lua_shared_dict paytx 10m;", given = { clients = clients } })

  local function visit(provider, index, visitors)
    local terms, before = terms_of(provider, index), requests_so_far(shop, provider)
    local code = "return clients.%s:access({ email = %q, product = %q }) ~= nil"
    local answers, workers = app.tally(web:send_many(visitors, code:format(provider, terms.email, terms.product)))
    assert(answers[true] == visitors, "a member was kept out")
    return requests_so_far(shop, provider) - before, workers
  end

  report.with({ web, shop }, function()
    for _, vendor in ipairs(VENDORS) do
      local alone = visit(vendor.provider, 1, 1)
      local together, workers = visit(vendor.provider, 2, VISITORS)
      local line = "access, %s: %d visitors on %d workers made %d requests, and one made %d (target: the same)"
      report.line(together == alone and workers == WORKERS, line, vendor.provider, VISITORS, workers, together, alone)
    end
  end)
end

local function shop_sizes()
  local small, large = sandbox.start({ members = SMALL_SHOP }), sandbox.start({ members = LARGE_SHOP })

  local function requests_in(shop, provider, index)
    assert(paytx.new(provider, shop:settings(provider)):access(terms_of(provider, index)))
    return requests_so_far(shop, provider)
  end

  report.with({ small, large }, function()
    for _, vendor in ipairs(VENDORS) do
      local few, many = requests_in(small, vendor.provider, 5), requests_in(large, vendor.provider, 5000)
      local line = "access, %s: %d requests in a shop of %d, and %d in one of %d (target: %d in both)"
      local is_met = few == many and many <= vendor.requests
      report.line(is_met, line, vendor.provider, few, SMALL_SHOP, many, LARGE_SHOP, vendor.requests)
    end
  end)
end

local function first_answers()
  local shop = sandbox.start({ members = SMALL_SHOP, latency = SLOW_REPLY, limits = false })
  report.with({ shop }, function()
    for _, vendor in ipairs(VENDORS) do
      local client, ratios = paytx.new(vendor.provider, shop:settings(vendor.provider)), {}
      assert(client:access(terms_of(vendor.provider, SMALL_SHOP))) -- This gets the token, which all members share.
      for round = 1, ROUNDS do
        local terms, began = terms_of(vendor.provider, round), core.now()
        assert(client:access(terms))
        ratios[round] = (core.now() - began) / (#vendor.chain * SLOW_REPLY)
      end
      local ratio, spread = report.spread(ratios, "%.2f")
      local line = "access, %s: a first answer takes %s of a chain of %d replies (target %.1f)"
      report.line(ratio <= TARGET, line, vendor.provider, spread, #vendor.chain, TARGET)
    end
  end)
end

crowds()
shop_sizes()
first_answers()
