local loopback = require("spec.support.loopback")
local paytx = require("paytx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local sales = require("paytx.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

local NOTES = { "Wheel notes: centre the clay first, and keep your elbows still.\n", 200 }
local REFUSED = { "No payment covers this.\n", 403 }
local UNAVAILABLE = { "The payment cannot be checked just now.\n", 503 }

local Example = {}
Example.__index = Example

-- Runs a copy, in a folder laid out like the checkout, with the port changed, and `changes` made to shop.lua.
local function start_example(environment, changes)
  local self = setmetatable({ folder = process.make_folder(), port = process.free_port() }, Example)
  local prefix = self.folder .. "/examples/nginx/"
  assert(process.run({ "cp", "-R", "examples", self.folder }).code == 0)
  assert(process.run({ "chmod", "-R", "a+rX", self.folder }).code == 0) -- root's workers are `nobody`
  assert(uv.fs_symlink(process.root .. "/lua", self.folder .. "/lua"))
  assert(uv.fs_symlink(os.getenv("CORE_BUILD") or process.root .. "/build", self.folder .. "/build"))
  process.write_file(prefix .. "nginx.conf", (process.read_file(prefix .. "nginx.conf"):gsub("8751", self.port)))
  for pattern, replacement in pairs(changes or {}) do
    local text, count = process.read_file(prefix .. "shop.lua"):gsub(pattern, replacement)
    assert(count == 1, pattern)
    process.write_file(prefix .. "shop.lua", text)
  end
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

function Example:download(sale, file)
  local path = ("/files/%s?transaction=%s&email=%s"):format(file or "wheel-notes.txt", sale.id, sale.email)
  return { loopback.request(self.port, "GET", path) }
end

-- Gives the status.
function Example:notify(delivery)
  local lines = { ("POST /webhook?secret=%s HTTP/1.0"):format(delivery.secret), "Content-Length: " .. #delivery.body }
  for name, value in pairs(delivery.headers or {}) do
    lines[#lines + 1] = name .. ": " .. value
  end
  local reply = loopback.exchange(self.port, table.concat(lines, "\r\n") .. "\r\n\r\n" .. delivery.body)
  return tonumber(reply:match("^HTTP/1.1 (%d+)"))
end

local function highlevel(ending, email)
  return { id = "69a5c3e1f04b7d2a9c1e4a" .. ending, email = email or "nora@example.com" }
end

describe("the nginx example #once", function()
  local servers, shop = stage.new(), nil

  before_each(function()
    shop = servers:add(sandbox.start())
  end)
  after_each(function()
    servers:clear()
  end)

  for _, provider in ipairs(require("paytx.providers")) do
    it(("with %s lets a buyer in, and keeps that buyer out once told of the refund"):format(provider), function()
      local sale = sales.sale(provider, "paid")
      local changes = { ['new%("highlevel"'] = ("new(%q"):format(provider) }
      if not process.read_file("examples/nginx/shop.lua"):find(('"%s"'):format(sale.product), 1, true) then
        -- This provider's shop sells something else.
        changes['"69f000000000000000000001"'] = ("%q"):format(sale.product)
        changes["USD = 9900"] = ("%s = %d"):format(sale.currency, sale.amount)
      end
      local example = servers:add(start_example(shop:environment(), changes))
      assert.same(NOTES, example:download(sale))
      assert.same(REFUSED, example:download(sale, "glaze-notes.txt"))
      local refund = shop:refund(provider, sale.id)
      assert.same(NOTES, example:download(sale))
      if paytx.describe(provider).can.webhook then
        -- A vendor that sends no webhook about a refund can still send one about the sale.
        local is_sent, delivery = pcall(shop.delivery, shop, provider, refund)
        assert.equal(200, example:notify(is_sent and delivery or shop:delivery(provider, sale.id)))
        uv.sleep(1000)
        assert.same(REFUSED, example:download(sale))
      end
      assert.equal("", example.child.stderr)
    end)
  end

  it("gives the same 403 whatever the reason", function()
    local example = servers:add(start_example(shop:environment()))
    for _, sale in ipairs({
      highlevel("01", "zoe@example.org"),
      highlevel("09", "tomas@example.com"),
      highlevel("0b"),
      highlevel("ff"),
      highlevel("..%2F..%2Foauth"),
    }) do
      assert.same(REFUSED, example:download(sale))
    end
    assert.same(REFUSED, example:download(highlevel("06"), "glaze-notes.txt"))
  end)

  it("answers 400 to a query that it cannot read, and 404 for a file with no price", function()
    local example = servers:add(start_example(shop:environment()))
    for _, sale in ipairs({ highlevel("01&transaction=2"), highlevel("01", ""), highlevel("01", "+") }) do
      assert.equal(400, example:download(sale)[2])
    end
    process.write_file(example.folder .. "/examples/nginx/files/draft.txt", "Not for sale.")
    assert.equal(404, example:download(highlevel("01"), "draft.txt")[2])
  end)

  it("stops a visitor who tries many ids, before they reach the provider", function()
    local example, tried = servers:add(start_example(shop:environment())), 0
    repeat
      tried = tried + 1
    until example:download(highlevel(("%02x"):format(128 + tried)))[2] == 429 or tried == 90
    assert.is_true(tried < 90)
    assert.equal(tried - 1, shop:stats().highlevel.requests)
  end)

  it("refuses a webhook without the secret", function()
    local example, delivery =
      servers:add(start_example(shop:environment())), shop:delivery("highlevel", highlevel("01").id)
    for _, secret in ipairs({ "", "guess", "a&secret=b" }) do
      assert.equal(403, example:notify({ body = delivery.body, secret = secret }))
    end
    assert.equal(403, example:notify({ body = "", secret = delivery.secret }))
    assert.equal(0, shop:stats().highlevel.requests)
  end)

  it("does not log a webhook's URL when its own secret is not set", function()
    local environment = shop:environment()
    environment.PAYTX_HIGHLEVEL_WEBHOOK_SECRET = nil
    local example = servers:add(start_example(environment))
    assert.equal(500, example:notify({ body = "{}", secret = "PRIVATE" }))
    example.child:stop()
    assert.not_matches("PRIVATE", example.child.stderr)
  end)

  it("answers 503 while the provider fails, and logs why without the webhook's secret", function()
    local example, delivery =
      servers:add(start_example(shop:environment())), shop:delivery("highlevel", highlevel("01").id)
    shop:fault("server_error", { every = 1 })
    assert.equal(503, example:notify(delivery))
    assert.same(UNAVAILABLE, example:download(highlevel("01")))
    process.await("the log", function()
      return example.child.stderr:find("highlevel: .*HTTP 5")
    end)
    assert.not_matches(delivery.secret, example.child.stderr, 1, true)
    shop:clear_faults()
    assert.same({ 200, NOTES }, { example:notify(delivery), example:download(highlevel("01")) })
  end)
end)
