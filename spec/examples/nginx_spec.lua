local loopback = require("spec.support.loopback")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

local NOTES = "Glaze notes: stir well, sieve twice, and fire a test tile first.\n"
local REFUSED = { "No payment covers this.\n", 403 }
local UNAVAILABLE = { "The payment cannot be checked just now.\n", 503 }

local Example = {}
Example.__index = Example

-- Runs a copy, in a folder laid out like the checkout, with only the port changed.
local function start_example(environment)
  local self = setmetatable({ folder = process.make_folder(), port = process.free_port() }, Example)
  local prefix = self.folder .. "/examples/nginx/"
  assert(process.run({ "cp", "-R", "examples", self.folder }).code == 0)
  assert(process.run({ "chmod", "-R", "a+rX", self.folder }).code == 0) -- root's workers are `nobody`
  assert(uv.fs_symlink(process.root .. "/lua", self.folder .. "/lua"))
  assert(uv.fs_symlink(os.getenv("CORE_BUILD") or process.root .. "/build", self.folder .. "/build"))
  process.write_file(prefix .. "nginx.conf", (process.read_file(prefix .. "nginx.conf"):gsub("8751", self.port)))
  local program = uv.fs_access("/usr/sbin/nginx", "X") and "/usr/sbin/nginx" or "nginx"
  self.child = process.spawn({ program, "-p", prefix, "-c", "nginx.conf" }, { env = environment })
  process.await("the example", function()
    assert(not self.child.code, self.child.stderr)
    return loopback.exchange(self.port, "GET / HTTP/1.0\r\n\r\n")
  end)
  return self
end

function Example:stop()
  self.child:stop()
  process.remove_folder(self.folder)
end

local function id(ending)
  return "69a5c3e1f04b7d2a9c1e4a" .. ending
end

function Example:download(transaction, email)
  local path = ("/files/glaze-notes.txt?transaction=%s&email=%s"):format(transaction, email or "nora@example.com")
  return { loopback.request(self.port, "GET", path) }
end

function Example:notify(body)
  return { loopback.request(self.port, "POST", "/webhook", body) }
end

describe("the nginx example #once", function()
  local servers, example = stage.new(), nil

  setup(function()
    example = servers:add(start_example(servers:add(sandbox.start()):environment()))
  end)
  teardown(function()
    servers:clear()
    assert.equal("", example.child.stderr)
  end)

  it("serves the file for a payment that covers the price in its currency", function()
    assert.same({ NOTES, 200 }, example:download(id("01"), "Nora%40example.com"))
    assert.same({ NOTES, 200 }, example:download(id("02"), "tomas@example.com"))
  end)

  it("serves it after a refund that leaves enough", function()
    assert.same({ NOTES, 200 }, example:download(id("04"), "amara@example.net"))
  end)

  for name, payment in pairs({
    ["too small"] = { id("0d") },
    ["too small after a refund"] = { id("05"), "zoe@example.org" },
    ["refunded"] = { id("06") },
    ["a large number in a currency with no price"] = { id("07"), "haruka@example.net" },
    ["declined"] = { id("09"), "tomas@example.com" },
    ["pending"] = { id("0a"), "amara@example.net" },
    ["a test"] = { id("0b") },
    ["somebody else's"] = { id("01"), "zoe@example.org" },
    ["unknown"] = { id("ff") },
    ["no id at all"] = { "..%2F..%2Foauth" },
  }) do
    it("answers 403 to a payment that is " .. name, function()
      assert.same(REFUSED, example:download(payment[1], payment[2]))
    end)
  end

  it("answers 400 to a query or a body that it cannot read", function()
    assert.equal(400, example:download(id("01") .. "&transaction=" .. id("02"))[2])
    assert.equal(400, select(2, loopback.request(example.port, "GET", "/files/glaze-notes.txt")))
    for _, body in ipairs({ "", "not JSON", "null", "[]", '{"transaction_id":{}}' }) do
      assert.equal(400, example:notify(body)[2])
    end
  end)

  it("fulfils a webhook once, for the provider's amount and not the body's", function()
    local body = ('{"transaction_id":"%s","amount":99999}'):format(id("04"))
    assert.same({ "Fulfilled: 949.50 USD\n", 200 }, example:notify(body))
    assert.same({ "Already fulfilled: 949.50 USD\n", 200 }, example:notify(body))
  end)

  it("does not believe a webhook that calls a declined payment paid", function()
    assert.same(REFUSED, example:notify(('{"transaction_id":"%s","status":"succeeded"}'):format(id("09"))))
  end)
end)

describe("the nginx example, when it cannot tell, #once", function()
  local servers, shop, environment = stage.new(), nil, nil

  before_each(function()
    shop = servers:add(sandbox.start())
    environment = shop:environment()
  end)
  after_each(function()
    servers:clear()
  end)

  local function assert_logged(example, pattern)
    process.await("the log to match " .. pattern, function()
      return example.child.stderr:find(pattern)
    end, 5)
  end

  it("answers 503 while the provider fails, so that a webhook is sent again", function()
    local example, body = servers:add(start_example(environment)), ('{"transaction_id":"%s"}'):format(id("01"))
    shop:fault("server_error", { every = 1 })
    assert.same(UNAVAILABLE, example:notify(body))
    shop:clear_faults()
    assert.same({ "Fulfilled: 149.00 USD\n", 200 }, example:notify(body))
  end)

  it("answers 503 when the shop's own token is refused, and logs why", function()
    environment.PAYTX_HIGHLEVEL_TOKEN = "pit-revoked"
    local example = servers:add(start_example(environment))
    assert.same(UNAVAILABLE, example:download(id("01")))
    assert_logged(example, "highlevel: .*HTTP 401")
  end)

  it("answers 503 to a record with a warning", function()
    local reply = [[{"_id":"69a5c3e1f04b7d2a9c1e4a01", "amount":149, "amountRefunded":"1.234,56", "currency":"usd",
      "status":"succeeded", "liveMode":true, "contactSnapshot":{"email":"nora@example.com"}}]]
    local provider = servers:add(nginx.start({ server = ("location / { return 200 '%s'; }"):format(reply) }))
    environment.PAYTX_HIGHLEVEL_BASE_URL = provider.url
    local example = servers:add(start_example(environment))
    assert.same(UNAVAILABLE, example:download(id("01")))
    assert_logged(example, "needs a look: .*amountRefunded")
  end)
end)
