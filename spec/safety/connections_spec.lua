-- Faults beneath HTTP. The client talks to a relay, which is before the server, or before nginx with TLS and HTTP/2.
local certificates = require("spec.support.certificates")
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local relay = require("spec.support.relay")
local sockets = require("spec.support.sockets")

-- Each step is `{ settings, id }`. Gives the amount or the error's kind for each.
local function look_up(steps)
  local outcomes = {}
  for index, step in ipairs(steps) do
    local txn, _, err = require("paytx").new("jani", step[1]):get(step[2])
    outcomes[index] = txn and txn.amount or err.kind
  end
  return outcomes
end

-- Counts the kinds of error before the first success.
local function try_until_it_works(settings)
  local client, kinds = require("paytx").new("jani", settings), {}
  for _ = 1, 2000 do
    local txn, _, err = client:get("sale_1999")
    if txn then
      return { amount = txn.amount, kinds = kinds }
    end
    kinds[err.kind] = (kinds[err.kind] or 0) + 1
  end
end

local function count_right(given)
  local ids, right = {}, 0
  for index = 1, given.count do
    ids[index] = "sale_" .. index
  end
  local entries = require("paytx").new("jani", given.settings):get_many(ids, { concurrency = given.concurrency })
  for index, entry in ipairs(entries) do
    assert(entry.record, entry.error and entry.error.message)
    right = right + (entry.record.amount == index and 1 or 0)
  end
  return right
end

local PROTOCOL = [[
location /transactions/protocol {
  return 200 '{"id":"protocol","status":"$server_protocol","currency":"USD","details":{"totals":{"total":"1"}}}';
}
]]

describe("a connection", function()
  local authority, server, front, to_stop

  local function kept(running)
    to_stop[#to_stop + 1] = running
    return running
  end

  local function settings_for(scheme, port, changes)
    local settings = faulty.settings(("%s://127.0.0.1:%d"):format(scheme, port), changes)
    settings.ca_file = settings.ca_file or authority.ca_file
    return settings
  end

  lazy_setup(function()
    authority, server = certificates.create(), faulty.start()
    front = nginx.front(server, { tls = authority.good, server = PROTOCOL })
  end)

  lazy_teardown(function()
    front:stop()
    server:stop()
    authority:remove()
  end)

  before_each(function()
    to_stop, server.behaviours, server.requests = {}, {}, 0
  end)

  after_each(function()
    for _, running in ipairs(to_stop) do
      running:stop()
    end
  end)

  for _, driver in ipairs(isolated.DRIVERS) do
    local function run(work, input)
      return isolated.run(work, input, { driver = driver })
    end

    local function fails_then_works(settings)
      return run(look_up, { { settings, "sale_1" }, { settings_for("https", front.port), "sale_2" } })
    end

    describe(driver .. ",", function()
      it("that is refused gives network", function()
        assert.same({ "network", 2 }, fails_then_works(settings_for("https", process.free_port())))
      end)

      it("that is reset before TLS begins gives network", function()
        assert.same({ "network", 2 }, fails_then_works(settings_for("https", kept(sockets.listen(sockets.reset)).port)))
      end)

      it("whose handshake stalls gives timeout", function()
        local stalling = kept(relay.start(front.port, function()
          return 200, "stall"
        end))
        assert.same({ "timeout", 2 }, fails_then_works(settings_for("https", stalling.port, { timeout = 0.2 })))
      end)

      for _, name in ipairs({ "expired", "other_name" }) do
        it(("with the %s certificate gives tls, once, and carries no request"):format(name), function()
          local counter = kept(relay.start(kept(nginx.front(server, { tls = authority[name] })).port))
          assert.same({ "tls", 2 }, fails_then_works(settings_for("https", counter.port, { retries = 3 })))
          assert.same({ 1, 1 }, { counter.accepted, server.requests })
        end)
      end

      it("that one client trusts is not lent to a client that does not", function()
        local trusting, by_system = settings_for("https", front.port), faulty.settings(front.url)
        local by_leaf = settings_for("https", front.port, { ca_file = authority.other_name.certificate })
        local by_nothing = settings_for("https", front.port, { ca_file = authority.folder .. "/missing.pem" })
        local steps = {}
        for index, settings in ipairs({ by_system, trusting, by_system, by_leaf, by_nothing, trusting }) do
          steps[index] = { settings, "sale_" .. index }
        end
        assert.same({ "tls", 2, "tls", "tls", "tls", 6 }, run(look_up, steps))
      end)

      for _, way in ipairs({
        { name = "HTTP", scheme = "http", stride = 1, fewest = 100 },
        { name = "TLS and HTTP/1.1", scheme = "https", stride = 29, fewest = 30, http2 = false },
        { name = "TLS and HTTP/2", scheme = "https", stride = 29, fewest = 30, http2 = true },
      }) do
        local function start_relay(cut)
          local started = kept(relay.start(way.scheme == "http" and server.port or front.port, cut))
          return started, settings_for(way.scheme, started.port, { http2 = way.http2 })
        end

        for _, how in ipairs({ "reset", "close" }) do
          it(("in %s gives network for a %s at any point of the exchange"):format(way.name, how), function()
            local _, settings = start_relay(function(index)
              return (index - 1) * way.stride, how
            end)
            local outcome = run(try_until_it_works, settings)
            assert.same({ amount = 1999, kinds = { network = outcome.kinds.network } }, outcome)
            assert.is_true(outcome.kinds.network > way.fewest)
          end)

          it(
            ("in %s is replaced after a %s while idle, and no SIGPIPE kills the host"):format(way.name, how),
            function()
              local dropping, settings = start_relay()
              function server.behaviours.drop_0(socket, id)
                dropping:drop(how)
                faulty.serve(socket, id)
              end
              -- The last drop leaves a dead connection for lua_close to shut down.
              local drop = { faulty.settings(server.url), "drop_0" }
              assert.same({ 1, 0, 2, 0 }, run(look_up, { { settings, "sale_1" }, drop, { settings, "sale_2" }, drop }))
              assert.equal(2, dropping.accepted)
            end
          )
        end
      end

      it("that goes quiet is not tried again by the retry, or by the next call", function()
        local quiet = kept(relay.start(front.port, function(index)
          return index == 1 and 2500 or nil, "stall"
        end))
        local settings = settings_for("https", quiet.port, { attempt_timeout = 1, retries = 1, backoff = 0 })
        assert.equal(40, run(count_right, { settings = settings, count = 40, concurrency = 1 }))
        assert.equal(2, quiet.accepted)
      end)

      it("speaks HTTP/2, unless http2 is false", function()
        local protocols = run(function(settings)
          local first = assert(require("paytx").new("jani", settings):get("protocol")).provider_status
          settings.http2 = false
          return { first, assert(require("paytx").new("jani", settings):get("protocol")).provider_status }
        end, settings_for("https", front.port))
        assert.same({ "HTTP/2.0", "HTTP/1.1" }, protocols)
      end)

      it("is shared by a whole burst", function()
        local counter = kept(relay.start(front.port))
        local burst = { settings = settings_for("https", counter.port), count = 200, concurrency = 50 }
        assert.same({ 200, 1 }, { run(count_right, burst), counter.accepted })
      end)

      for _, concurrency in ipairs({ 1, 16 }) do
        it(("loses no look-up to GOAWAY, %d at a time"):format(concurrency), function()
          local leaving = kept(nginx.front(server, { tls = authority.good, http = "keepalive_requests 7;" }))
          local counter = kept(relay.start(leaving.port))
          local settings = settings_for("https", counter.port, { retries = 3, backoff = 0 })
          assert.equal(140, run(count_right, { settings = settings, count = 140, concurrency = concurrency }))
          assert.is_true(counter.accepted >= 20)
        end)
      end
    end)
  end
end)
