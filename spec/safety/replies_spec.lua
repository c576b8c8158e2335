-- Whatever a server sends, the call ends in time, in little memory, with the right error, and the next one works.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local process = require("spec.support.process")
local sockets = require("spec.support.sockets")
local uv = require("luv")

local OK = "HTTP/1.1 200 OK\r\n"
local CHUNKED = OK .. "Transfer-Encoding: chunked\r\n\r\n"
local GZIP = "Content-Encoding: gzip\r\n"
local GZIP_HEADER = "\31\139\8\0\0\0\0\0\0\3"
local EMPTY_DEFLATE_BLOCK = "\0\0\0\255\255"
local SALE = faulty.sale("fault")

-- AddressSanitizer holds on to freed memory, so under it the peak says nothing.
local function assert_peak_below(mib, outcome)
  assert.is_true(outcome.mib < mib or os.getenv("ASAN_OPTIONS") ~= nil, outcome.mib .. " MiB")
end

local function shell(command, input)
  return process.run({ "sh", "-c", command }, { stdin = input }).stdout
end

local function sends(bytes, ending)
  return function(socket)
    sockets.write(socket, bytes, sockets[ending])
  end
end

local function repeats(start, unit)
  local piece = unit:rep(math.ceil(65536 / #unit))
  local function more(socket)
    local turn = uv.new_timer() -- writing from a write's own callback would starve the loop
    turn:start(0, 0, function()
      turn:close()
      sockets.write(socket, piece, more)
    end)
  end
  return function(socket)
    sockets.write(socket, start, more)
  end
end

local function drips(start, rest, milliseconds)
  return function(socket)
    sockets.write(socket, start)
    local timer, sent = uv.new_timer(), 0
    timer:start(0, milliseconds, function()
      sent = sent + 1
      sockets.write(socket, rest:sub(sent, sent))
      if not sockets.is_open(socket) or sent == #rest then
        timer:close()
      end
    end)
  end
end

local bomb
local function sends_bomb(socket)
  sockets.write(socket, faulty.reply(bomb, 200, GZIP))
end

local ZIPPED = shell("gzip -n", SALE)
local ZIPPED_TWICE = shell("gzip -n", ZIPPED)
local WHOLE = faulty.reply(SALE)
local HEAD = WHOLE:sub(1, -#SALE - 1)

local FAULTS = {
  network = {
    { "a reset after the request", sockets.reset },
    { "a close after the request", sockets.close },
    { "a reset in the headers", sends(OK .. "Content-Le", "reset") },
    { "a close in the headers", sends(OK .. "Content-Type: application/json\r\n", "close") },
    { "a reset in the body", sends(WHOLE:sub(1, -20), "reset") },
    { "a close in the body", sends(WHOLE:sub(1, -20), "close") },
    { "whole JSON that is shorter than announced", sends(faulty.reply(SALE .. " "):sub(1, -2), "close") },
    { "chunks with no last one", sends(CHUNKED .. ("%x\r\n%s\r\n"):format(#SALE, SALE), "close") },
    { "a chunk with no size", sends(CHUNKED .. "pottery\r\n") },
    { "a terabyte announced and not sent", sends(OK .. "Content-Length: 1099511627776\r\n\r\n{", "close") },
  },
  timeout = {
    { "silence", function() end },
    { "headers at a byte a second", drips("", WHOLE, 1000) },
    { "a body at a byte a second", drips(HEAD, SALE, 1000) },
    { "a body that never pauses for as long as the timeout", drips(HEAD, SALE, 50) },
    { "an endless chunk extension", repeats(CHUNKED .. "1;", "x") },
    { "endless gzip that unpacks to nothing", repeats(OK .. GZIP .. "\r\n" .. GZIP_HEADER, EMPTY_DEFLATE_BLOCK) },
  },
  too_large = {
    { "endless header lines", repeats(OK, "X-More: more\r\n") },
    { "one endless header line", repeats(OK .. "X-More: ", "more") },
    { "an endless status line", repeats("HTTP/1.1 200 ", "OK") },
    { "one header folded without end", repeats(OK .. "X-More: more\r\n", " more\r\n") },
    { "endless 1xx replies", repeats("", "HTTP/1.1 103 Early Hints\r\n\r\n") },
    { "endless trailers", repeats(CHUNKED .. "0\r\n", "X-More: more\r\n") },
    { "an endless body", repeats(OK .. "\r\n[", "0,") },
    { "endless chunks", repeats(CHUNKED, "400\r\n" .. (" "):rep(1024) .. "\r\n") },
    { "a gzip bomb", sends_bomb },
    { "a million open brackets", sends(faulty.reply(("["):rep(1000000))) },
  },
  bad_reply = {
    { "what is not HTTP", sends("220 mail.invalid ready\r\n") },
    { "JSON with no HTTP around it", sends(SALE, "close") },
    { "a negative length", sends(OK .. "Content-Length: -1\r\n\r\n" .. SALE, "close") },
    { "a NUL in a header", sends(faulty.reply(SALE, 200, "X-Name: a\0b\r\n")) },
    { "what is labelled gzip and is not", sends(faulty.reply(SALE, 200, GZIP)) },
    { "gzip with a wrong checksum", sends(faulty.reply(ZIPPED:sub(1, -9) .. "four" .. ZIPPED:sub(-4), 200, GZIP)) },
    { "half of a gzip stream", sends(faulty.reply(ZIPPED:sub(1, 40), 200, GZIP)) },
    { "an unknown encoding", sends(faulty.reply(SALE, 200, "Content-Encoding: glaze\r\n")) },
    -- Layers multiply, so a few bytes could keep libcurl unpacking for hours and yield nothing for max_body to count.
    { "gzip inside gzip", sends(faulty.reply(ZIPPED_TWICE, 200, "Content-Encoding: gzip, gzip\r\n")) },
    { "gzip inside gzip, in two headers", sends(faulty.reply(ZIPPED_TWICE, 200, GZIP .. GZIP)) },
    {
      "gzip inside a gzip transfer coding",
      sends(OK .. GZIP .. "Transfer-Encoding: gzip\r\n\r\n" .. ZIPPED_TWICE, "close"),
    },
  },
}

local function fail_and_recover(given)
  local now, resources = require("paytx.core").now, require("spec.support.resources")
  local client = require("paytx").new("jani", given.settings)
  local peak, started = resources.peak_mib(), now()
  local txn, message, err = client:get("fault", { timeout = given.timeout })
  local seconds, mib = now() - started, resources.peak_mib() - peak
  local next_amount = assert(client:get("sale_1999")).amount
  return { txn = txn and txn.id, kind = err and err.kind, message = message, seconds = seconds, mib = mib, next_amount }
end

for _, driver in ipairs(isolated.DRIVERS) do
  describe("a faulty reply, " .. driver, function()
    local server

    lazy_setup(function()
      bomb = bomb or shell("head -c 100000000 /dev/zero | gzip -n")
    end)

    before_each(function()
      server = faulty.start()
    end)

    after_each(function()
      server:stop()
    end)

    local function suffer(behaviour, timeout, changes)
      server.behaviours.fault = behaviour
      local given = { settings = faulty.settings(server.url, changes or { max_body = 2 ^ 20 }), timeout = timeout }
      local outcome = isolated.run(fail_and_recover, given, { driver = driver })
      assert.equal(1999, outcome[1])
      return outcome
    end

    for _, kind in ipairs({ "network", "timeout", "too_large", "bad_reply" }) do
      for _, fault in ipairs(FAULTS[kind]) do
        it(("gives %s for %s"):format(kind, fault[1]), function()
          local timeout = kind == "timeout" and 0.2 or 10
          local outcome = suffer(fault[2], timeout)
          assert.equal(kind, outcome.kind, outcome.message)
          assert.is_true(outcome.seconds < timeout + 0.9, outcome.seconds .. " s")
          assert_peak_below(24, outcome)
        end)
      end
    end

    it("stops a gzip bomb at the default max_body, and does not fetch it again", function()
      local outcome = suffer(sends_bomb, 20, { retries = 3 })
      assert.equal("jani: the reply is larger than max_body", outcome.message)
      assert_peak_below(80, outcome)
      assert.equal(2, server.requests)
    end)

    it("takes a body of exactly max_body bytes, and not one more", function()
      local padded = SALE .. (" "):rep(5000 - #SALE)
      assert.equal("fault", suffer(sends(faulty.reply(padded)), 10, { max_body = 5000 }).txn)
      assert.equal("too_large", suffer(sends(faulty.reply(padded .. " ")), 10, { max_body = 5000 }).kind)
    end)

    it("takes a good reply in gzip and chunks, after a 1xx, a byte at a time", function()
      local chunks = ("%x\r\n%s\r\n0\r\n\r\n"):format(#ZIPPED, ZIPPED)
      local reply = "HTTP/1.1 103 Early Hints\r\n\r\n" .. OK .. GZIP .. "Transfer-Encoding: chunked\r\n\r\n" .. chunks
      assert.equal("fault", suffer(drips("", reply, 1), 20).txn)
    end)

    it("does not take bytes after one reply for the next reply", function()
      local stray = faulty.reply(faulty.sale("sale_1999"):gsub('"1999"', '"1"'), 200)
      assert.equal("fault", suffer(sends(WHOLE .. stray), 10).txn)
    end)
  end)
end
