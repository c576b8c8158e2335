local loopback = require("spec.support.loopback")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

local ADA = "ada@example.com"
local LESSON = { "Lesson one: centre the clay first, and keep your elbows still.\n", 200 }
local UNAVAILABLE = { "Your membership cannot be checked just now.\n", 503 }

-- In Base64, these are "ada@example.com:clay", "ada@example.com:sand" and "zoe@example.org:clay".
local LOGIN, WRONG_PASSWORD, STRANGER =
  "YWRhQGV4YW1wbGUuY29tOmNsYXk=", "YWRhQGV4YW1wbGUuY29tOnNhbmQ=", "em9lQGV4YW1wbGUub3JnOmNsYXk="

local function refused(reason)
  return { ("This is for members (%s).\n"):format(reason), 403 }
end

local Example = {}
Example.__index = Example

-- Makes a copy, in a folder laid out like the checkout, with the port changed.
local function copy_example()
  local self = setmetatable({ folder = process.make_folder(), port = process.free_port() }, Example)
  self.prefix = self.folder .. "/examples/nginx/"
  assert(process.run({ "cp", "-R", "examples", "scripts", "bin", self.folder }).code == 0)
  assert(process.run({ "find", self.prefix .. "run", "-mindepth", "1", "-delete" }).code == 0)
  assert(uv.fs_symlink(process.root .. "/lua", self.folder .. "/lua") and uv.fs_mkdir(self.folder .. "/build", 448))
  for _, vm in ipairs({ "/lua5.4", "/luajit" }) do
    assert(uv.fs_symlink((os.getenv("CORE_BUILD") or process.root .. "/build") .. vm, self.folder .. "/build" .. vm))
  end
  local configuration = process.read_file(self.prefix .. "nginx.conf")
  process.write_file(self.prefix .. "nginx.conf", (configuration:gsub("8751", self.port)))
  return self
end

function Example:spawn(environment)
  local directives = uv.getuid() == 0 and "daemon off; user root;" or "daemon off;"
  local program = uv.fs_access("/usr/sbin/nginx", "X") and "/usr/sbin/nginx" or "nginx"
  self.child = process.spawn(
    { program, "-p", self.prefix, "-c", "nginx.conf", "-g", directives },
    { env = environment }
  )
  return self.child
end

function Example:stop()
  if self.child then
    self.child:stop()
  end
  process.remove_folder(self.folder)
end

function Example:log()
  return (self.child and self.child.stderr or "") .. process.read_file(self.prefix .. "run/error.log")
end

-- Gives the body and the status as a list. No reply may be cached.
function Example:send(line, headers, body)
  local lines = { line .. " HTTP/1.0", "Content-Length: " .. #(body or "") }
  for name, value in pairs(headers or {}) do
    lines[#lines + 1] = name .. ": " .. value
  end
  local reply = loopback.exchange(self.port, table.concat(lines, "\r\n") .. "\r\n\r\n" .. (body or ""))
  local status, head, text = reply:match("^HTTP/1.1 (%d+)(.-\r\n)\r\n(.*)$")
  assert.matches("\r\nCache-Control: private, no-store\r\n", head, 1, true)
  return { text, tonumber(status) }
end

function Example:visit(login)
  return self:send("GET /course/lesson.txt", { Authorization = "Basic " .. (login or LOGIN) })
end

-- Gives the status.
function Example:notify(delivery)
  return self:send("POST /webhook?secret=" .. (delivery.secret or ""), delivery.headers, delivery.body)[2]
end

describe("docs/gate-a-site.md #once", function()
  for _, provider in ipairs({ "Stripe", "Kajabi" }) do
    it("works as typed with " .. provider, function()
      local example, page, blocks = copy_example(), process.read_file("docs/gate-a-site.md"), {}
      finally(function()
        example:stop()
      end)
      for index, heading in ipairs({ "Start", "With " .. provider, "Stop" }) do
        blocks[index] = assert(page:match("\n## " .. heading .. "\n.-```sh\n(.-)```"))
      end
      local ports = { ["8750"] = process.free_port(), ["8751"] = example.port }
      local script, promised = table.concat(blocks):gsub("^make %-s\n", ""):gsub("875[01]", ports), ""
      for line in script:gmatch(" # ([^\n]+\n)") do
        promised = promised .. line
      end
      assert.matches("not_found.*Lesson one.*refunded", promised)
      local child = process.run({ "sh", "-c", script }, { cwd = example.folder })
      assert.same({ 0, promised }, { child.code, child.stdout }, child.stderr)
      assert.not_matches("%[error%]", example:log())
    end)
  end
end)

describe("the nginx example #once", function()
  local servers, shop = stage.new(), nil

  local function start(provider, changes)
    local example, environment = servers:add(copy_example()), shop:environment()
    environment.SHOP_PROVIDER, environment.SHOP_PRODUCT = provider, sandbox.member(provider, "active").product
    for name, value in pairs(changes or {}) do
      environment[name] = value
    end
    local child = example:spawn(environment)
    process.await("the example", function()
      assert(not child.code, child.stderr)
      return loopback.exchange(example.port, "GET / HTTP/1.0\r\n\r\n")
    end)
    return example
  end

  -- Another worker hears within a second, which is far less than `recheck`.
  local function await_answer(example, wanted)
    process.await(wanted[1], function()
      local reply = example:visit()
      return reply[1] == wanted[1] and reply[2] == wanted[2]
    end, 3)
  end

  before_each(function()
    shop = servers:add(sandbox.start())
  end)
  after_each(function()
    servers:clear()
  end)

  for _, provider in ipairs({ "highlevel", "hoopai", "kartra", "paddle", "stripe" }) do
    it(("with %s opens and shuts as the webhooks come"):format(provider), function()
      local example = start(provider)
      assert.same(refused("not_found"), example:visit())
      local payment = shop:subscribe(provider, { email = ADA })
      assert.equal(200, example:notify(shop:delivery(provider, payment.id)))
      await_answer(example, LESSON)
      local refund = shop:refund(provider, payment.id)
      assert.equal(200, example:notify(shop:delivery(provider, refund)))
      await_answer(example, refused("refunded"))
      assert.equal("", example:log())
    end)
  end

  it("asks the provider about nobody who is not logged in, and logs no address", function()
    local example = start("stripe")
    shop:subscribe("stripe", { email = ADA })
    assert.same({ 401, 401 }, { example:visit(WRONG_PASSWORD)[2], example:visit(STRANGER)[2] })
    assert.equal(401, example:send("GET /course/lesson.txt?email=" .. ADA)[2])
    assert.same({ 404, 404 }, { example:send("GET /members")[2], example:send("GET /shop.lua")[2] })
    assert.same({ 0, "" }, { shop:stats().stripe.requests, example:log() })
  end)

  it("counts its answers", function()
    local example = start("stripe")
    shop:subscribe("stripe", { email = ADA })
    assert.same({ LESSON, LESSON, LESSON }, { example:visit(), example:visit(), example:visit() })
    local counts = 'paytx_verdicts_total{answer="yes",reason="",source="cache"} 2\n'
      .. 'paytx_verdicts_total{answer="yes",reason="",source="provider"} 1\n'
    assert.same({ counts, 200 }, example:send("GET /metrics"))
  end)

  it("keeps a member in while the provider is down", function()
    local example = start("stripe", { SHOP_MAX_AGE = "0" })
    shop:subscribe("stripe", { email = ADA })
    assert.same(LESSON, example:visit())
    shop:fault("server_error", { every = 1 })
    assert.same(LESSON, example:visit())
    assert.matches('source="stale"} 1\n', example:send("GET /metrics")[1], 1, true)
  end)

  it("answers 503 when nobody knows, and logs why with no address or secret", function()
    local example = start("highlevel", { PAYTX_HIGHLEVEL_RETRIES = "0" })
    local delivery = shop:delivery("highlevel", shop:subscribe("highlevel", { email = ADA }).id)
    shop:fault("server_error", { every = 1 })
    assert.same({ 503, UNAVAILABLE }, { example:notify(delivery), example:visit() })
    assert.matches("highlevel: .*HTTP 503", example:log())
    assert.not_matches("ada@", example:log())
    assert.not_matches(delivery.secret, example:log(), 1, true)
    shop:clear_faults()
    assert.same({ 200, LESSON }, { example:notify(delivery), example:visit() })
  end)

  it("reads a webhook that nginx has put in a file, and does not log its URL", function()
    local example = start("highlevel")
    local delivery = shop:delivery("highlevel", shop:subscribe("highlevel", { email = ADA }).id)
    delivery.body = (" "):rep(200000) .. delivery.body
    assert.same({ 200, "" }, { example:notify(delivery), example:log() })
  end)

  it("refuses a webhook without the secret, and turns a flood away", function()
    local example, sent, status = start("highlevel"), 0, 403
    local delivery = shop:delivery("highlevel", shop:subscribe("highlevel", { email = ADA }).id)
    while status == 403 and sent < 1000 do
      sent, status = sent + 1, example:notify({ body = delivery.body, secret = "guess" })
    end
    assert.is_true(sent > 50)
    assert.same({ 429, 0, "" }, { status, shop:stats().highlevel.requests, example:log() })
  end)

  it("tells the sender when its own secret is not set", function()
    local example = start("highlevel", { PAYTX_HIGHLEVEL_WEBHOOK_SECRET = false })
    local reply = example:send("POST /webhook?secret=PRIVATE", {}, "{}")
    assert.same({ { "Is PAYTX_HIGHLEVEL_WEBHOOK_SECRET set?\n", 500 }, "" }, { reply, example:log() })
  end)

  it("does not start without a product", function()
    local environment = shop:environment()
    environment.SHOP_PROVIDER, environment.SHOP_PRODUCT = "stripe", false
    local child = servers:add(copy_example()):spawn(environment):wait()
    assert.equal(1, child.code)
    assert.matches("set SHOP_PRODUCT", child.stderr)
  end)
end)
