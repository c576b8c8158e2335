-- What the engine promises of each transfer, seen from just above it.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local sockets = require("spec.support.sockets")
local uv = require("luv")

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

      it("has a reply with no body", function()
        function server.behaviours.empty(socket)
          sockets.write(socket, "HTTP/1.1 204 No Content\r\n\r\n")
        end
        local result = run(function(given)
          return require("spec.safety.engine").open(given):fetch("empty")
        end)
        assert.same({ 204, "", "" }, { result.status, result.packed_headers, result.body })
      end)

      it("keeps a reply that arrived while its process was stopped, though the deadline has passed", function()
        local body, asked = ("x"):rep(60000), nil
        function server.behaviours.held(socket)
          asked = socket
        end
        local child = isolated.start(function(given)
          local result = require("spec.safety.engine").open(given):fetch("held", { timeout = 1.5 })
          return result.failure or #result.body
        end, { url = server.url, driver = driver })
        finally(function()
          child:kill("sigkill")
        end)
        process.await("the request", function()
          return asked
        end)
        child:kill("sigstop")
        local resume_at = uv.hrtime() + 1.6e9
        sockets.write(asked, faulty.reply(body))
        process.await("the deadline", function()
          return uv.hrtime() > resume_at
        end)
        child:kill("sigcont")
        assert.equal(#body, isolated.result(child))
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

  it("is not sent when nobody drove it until after its deadline", function()
    local results = isolated.run(function(given)
      local engine = require("spec.safety.engine").open(given)
      engine:fetch("sale_1")
      local id = engine:submit("sale_2", { timeout = 0.01 })
      require("luv").sleep(20)
      return { engine:drain()[id], engine:fetch("sale_3") }
    end, { url = server.url })
    assert.same({ { failure = "timeout", cause = "it was never sent" }, 200 }, { results[1], results[2].status })
    assert.equal(2, server.requests)
  end)

  it("keeps a reply that arrived while nobody drove it, in more TLS records than libcurl reads at once", function()
    local front = nginx.front(server, { server = "ssl_buffer_size 100;" })
    finally(function()
      front:stop()
    end)
    local body = ("x"):rep(30000)
    function server.behaviours.long(socket)
      sockets.write(socket, faulty.reply(body))
    end
    local size = isolated.run(function(given)
      local core, engine = require("paytx.core"), require("spec.safety.engine").open(given)
      engine:fetch("sale_1", { ca_file = given.ca_file })
      local id = engine:submit("long", { ca_file = given.ca_file, timeout = 1 })
      repeat
        core.wait(0)
      until core.sent_at(id)
      require("luv").sleep(1500)
      local result = engine:drain()[id]
      return result.failure or #result.body
    end, { url = front.url, ca_file = front.ca_file })
    assert.equal(#body, size)
  end)
end)
