local command = require("spec.cli.command")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

describe("a run that is cut short", function()
  local server, paytx, ids
  setup(function()
    server = sandbox.start({ limits = false, rows = 20000, latency = 0.05 })
    paytx, ids = command.new(server), command.generated_ids("jani", 3000)
    paytx:write_file("ids", table.concat(ids, "\n"))
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  local function signaled(words, signal)
    local child = paytx:spawn(words)
    child:expect("txn_")
    child:kill(signal)
    return child:wait()
  end

  it("keeps a valid array after Ctrl-C, and names exactly the ids that are not in it", function()
    local run = signaled("get jani --ids ids --format json", "sigint")
    local accounted = command.ids(run.stdout)
    assert.equal(130, run.code)
    assert.matches(("fetched %d of 3000"):format(#accounted), run.stderr)
    for id in run.stderr:match("interrupted; %d+ not fetched: (.*)"):gmatch("txn_%d+") do
      accounted[#accounted + 1] = id
    end
    table.sort(accounted)
    assert.same(ids, accounted)
  end)

  it("ends a listing in good order on SIGTERM", function()
    local run = signaled("list jani --format json", "sigterm")
    assert.equal(143, run.code)
    assert.matches(("all that follows row %d "):format(#command.ids(run.stdout)), run.stderr)
  end)

  -- The shell keeps the pipe open, and reads only its first byte. The pipe has filled by the time of the signal.
  local STALLED =
    "rm -f fifo; mkfifo fifo; exec 3<> fifo; %s & head -c 1 <&3 > first; sleep 1; kill -%s $!; wait $!; echo $?"
  for _, case in ipairs({
    { "results", "$PAYTX list jani > fifo", "TERM", "143\n" },
    { "results and messages", "$PAYTX get jani --ids ids > fifo 2>&1", "INT", "130\n" },
    { "messages", "yes 1,2 | head -n 9000 | sed 1iid | $PAYTX get jani --ids - 2> fifo", "TERM", "143\n" },
  }) do
    it(("ends after SIG%s, though nobody reads its %s"):format(case[3], case[1]), function()
      assert.equal(case[4], paytx:shell(STALLED:format(case[2], case[3])).stdout)
    end)
  end

  local function hung_up(line)
    local script =
      'rm -f out; %s > out & until [ -s out ]; do sleep 0.01; done; kill -HUP $!; wait $!; echo "status $?"'
    local shown = paytx:on_terminal(script:format(line)).stdout
    return tonumber(shown:match("status (%d+)")), #command.ids(process.read_file(paytx.folder .. "/out"))
  end

  it("ends in good order when its terminal hangs up", function()
    local status, rows = hung_up("$PAYTX get jani --ids ids --format json")
    assert.equal(129, status)
    assert.is_true(rows > 0 and rows < 3000)
  end)

  it("outlives a hang-up under nohup", function()
    assert.same({ 0, 500 }, { hung_up("nohup $PAYTX list jani --limit 500 2> err") })
  end)

  it("streams a table whose rows come slowly", function()
    local child = paytx:spawn("get jani --ids ids --format table", { env = { PAYTX_JANI_RATE_LIMIT = "3/60" } })
    child:expect("txn_9000000003", 10)
    child:kill("sigint")
    assert.matches("fetched 3 of 3000", child:wait().stderr)
  end)

  for _, words in ipairs({ "get jani --ids ids", "list jani" }) do
    it("stops asking, quietly, when the pipe closes: " .. words, function()
      local before = server:stats().jani.requests
      local run = paytx:shell(("{ $PAYTX %s; echo $? >&2; } | head -n 1"):format(words))
      assert.same({ { ids[1] }, "141\n" }, { command.ids(run.stdout), run.stderr })
      assert.is_true(server:stats().jani.requests - before < 150)
    end)
  end

  for _, words in ipairs({ "get jani txn_9000000001", "list jani --format csv", "providers" }) do
    it("fails on a full disk: " .. words, function()
      local run = paytx:shell(("$PAYTX %s > /dev/full"):format(words))
      assert.equal(1, run.code)
      assert.equal("paytx: cannot write the results: no space left on device; the output is incomplete\n", run.stderr)
    end)
  end
end)
