-- What the engine promises of each transfer, seen from just above it.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local process = require("spec.support.process")
local sockets = require("spec.support.sockets")

describe("a transfer", function()
  local server

  before_each(function()
    server = faulty.start()
  end)

  after_each(function()
    server:stop()
  end)

  for _, driver in ipairs(isolated.DRIVERS) do
    local function run(work)
      return isolated.run(work, { url = server.url, driver = driver, closed_port = process.free_port() })
    end

    describe(driver .. ",", function()
      for _, how in ipairs({ "close", "reset" }) do
        for _, kept in ipairs({ 1, 8 }) do
          it(
            ("is sent once when the server answers with a %s, and %d connections are kept"):format(how, kept),
            function()
              local held = {}
              function server.behaviours.sale(socket)
                held[#held + 1] = socket
                if #held == kept then
                  for _, waiting in ipairs(held) do
                    faulty.serve(waiting, "sale_1")
                  end
                end
              end
              server.behaviours.hang_up = sockets[how]
              local result = isolated.run(function(given)
                local engine = require("spec.safety.engine").open(given)
                for _ = 1, given.kept do
                  engine:submit("sale_1")
                end
                engine:drain()
                return engine:fetch("hang_up")
              end, { url = server.url, driver = driver, kept = kept })
              assert.same({ "network", true, "number" }, { result.failure, result.closed_early, type(result.sent_at) })
              assert.same({ kept + 1, kept }, { server.requests, server.accepted })
            end
          )
        end
      end

      it("has not closed early when its connection was new, or a reply had begun", function()
        server.behaviours.hang_up = sockets.close
        function server.behaviours.half(socket)
          sockets.write(socket, "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{", sockets.close)
        end
        local results = run(function(given)
          local engine = require("spec.safety.engine").open(given)
          return { engine:fetch("hang_up"), engine:fetch("sale_1"), engine:fetch("half") }
        end)
        assert.same({ "network", 200, "network" }, { results[1].failure, results[2].status, results[3].failure })
        assert.same({}, { results[1].closed_early, results[3].closed_early })
      end)

      it("tells when its request left, while it is pending and in its result", function()
        function server.behaviours.silent() end
        local times = run(function(given)
          local core, engine = require("paytx.core"), require("spec.safety.engine").open(given)
          local before, id = core.now(), engine:submit("silent")
          while not core.sent_at(id) do
            core.wait(0.01)
          end
          local pending, after = core.sent_at(id), core.now()
          core.cancel(id)
          local ended = engine:drain()[id].sent_at
          return { before = before, pending = pending, after = after, ended = ended, collected = core.sent_at(id) }
        end)
        assert.is_true(times.before <= times.pending and times.pending <= times.after)
        assert.equal(times.pending, times.ended)
        assert.is_nil(times.collected)
      end)

      it("has no time of leaving when it got no connection", function()
        local result = run(function(given)
          local engine = require("spec.safety.engine").open(given)
          return engine:fetch("sale_1", { url = "http://127.0.0.1:" .. given.closed_port })
        end)
        assert.same({ "network" }, { result.failure, result.sent_at })
      end)
    end)
  end
end)
