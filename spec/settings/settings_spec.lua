local paytx = require("paytx")
local registry = require("paytx.registry")
local settings = require("paytx.settings")
local uv = require("luv")

local function highlevel(changes)
  local given = { token = "SECRET-token", location_id = "loc1", base_url = "http://127.0.0.1:1" }
  for name, value in pairs(changes) do
    given[name] = value
  end
  return given
end

local function settle(provider, given)
  return settings.for_client(provider, registry.find("spec", provider), given)
end

local function refusal(provider, given)
  local made, message = pcall(paytx.new, provider, given)
  assert.is_false(made)
  assert.not_matches("%f[%w_]SECRET", message) -- the values, not the variable PAYTX_..._CLIENT_SECRET
  return message
end

describe("settings", function()
  local saved

  before_each(function()
    saved = {}
    for name, value in pairs(uv.os_environ()) do
      if name:find("^PAYTX_") then
        saved[name] = value
        uv.os_unsetenv(name)
      end
    end
  end)

  local function set_environment(variables)
    for name, value in pairs(variables) do
      saved[name] = saved[name] or false
      uv.os_setenv(name, value)
    end
  end

  after_each(function()
    for name, value in pairs(saved) do
      local _ = value and uv.os_setenv(name, value) or uv.os_unsetenv(name)
    end
  end)

  it("have their documented defaults", function()
    local values = settle("kajabi", { token = "t" })
    values.store = nil
    assert.same({
      token = "t",
      base_url = "https://api.kajabi.com",
      timeout = 30,
      webhook_tolerance = 300,
      attempt_timeout = 15,
      retries = 3,
      backoff = 0.25,
      max_body = 16777216,
      http2 = true,
    }, values)
  end)

  it("come from the environment where the caller leaves them out", function()
    set_environment({
      PAYTX_KAJABI_TOKEN = "from-env",
      PAYTX_KAJABI_TIMEOUT = "2.5",
      PAYTX_KAJABI_RETRIES = "9",
      PAYTX_KAJABI_SITE_ID = "",
      PAYTX_KAJABI_RATE_LIMIT = "100/10",
      PAYTX_KAJABI_HTTP2 = "false",
    })
    local values = settle("kajabi", { retries = 0 })
    assert.same({ "from-env", 2.5, 0, false }, { values.token, values.timeout, values.retries, values.http2 })
    assert.same({ requests = 100, seconds = 10 }, values.rate_limit)
    assert.is_nil(values.site_id)
    assert.is_false(settle("kajabi", { rate_limit = false }).rate_limit)
  end)

  it("take no other kind of credential from the environment", function()
    set_environment({ PAYTX_KAJABI_TOKEN = "t", PAYTX_KAJABI_CLIENT_ID = "i", PAYTX_KAJABI_CLIENT_SECRET = "s" })
    assert.is_nil(settle("kajabi", { token = "mine" }).client_id)
    local values = settle("kajabi", { client_id = "mine" })
    assert.same({ "mine", "s" }, { values.client_id, values.client_secret, values.token })
  end)

  it("name the variable that holds a bad value", function()
    set_environment({ PAYTX_KAJABI_TIMEOUT = "2,5" })
    assert.equal(
      "paytx.new: timeout (from PAYTX_KAJABI_TIMEOUT) must be a number of seconds above 0",
      refusal("kajabi", { token = "t" })
    )
  end)

  it("name each missing credential, its variable, and where it is issued", function()
    local message = refusal("kajabi")
    assert.equal(
      "paytx.new: kajabi needs either token (PAYTX_KAJABI_TOKEN), or client_id (PAYTX_KAJABI_CLIENT_ID) and "
        .. "client_secret (PAYTX_KAJABI_CLIENT_SECRET); "
        .. paytx.describe("kajabi").credentials_help,
      message
    )
    assert.matches("needs client_secret (PAYTX_KAJABI_CLIENT_SECRET);", refusal("kajabi", { client_id = "i" }), 1, true)
    assert.matches("needs base_url (PAYTX_JANI_BASE_URL);", refusal("jani", { token = "t" }), 1, true)
  end)

  for _, case in ipairs({
    { { timout = 1 }, 'unknown setting "timout"; did you mean "timeout"?' },
    { { timeout = "5" }, "timeout must be a number of seconds above 0" },
    { { timeout = 0 / 0 }, "timeout must be a number of seconds above 0" },
    { { retries = 1.5 }, "retries must be a whole number, 0 or more" },
    { { token = 42 }, "token must be a string, not a number" },
    { { token = "" }, "token must be a string that is not empty" },
    { { token = "SECRET\r\nX: y" }, "token must be free of control characters, such as a line break" },
    { { on_event = true }, "on_event must be a function, not a boolean" },
    { { rate_limit = { requests = 0, seconds = 1 } }, "rate_limit must be like { requests = 100, seconds = 10 }" },
    { { rate_limit = { requests = 1, second = 1 } }, "with no second" },
    { { store = {} }, "store must be a store" },
    { { client_id = "i", client_secret = "SECRET", refresh_token = "SECRET" }, "set on_token" },
  }) do
    it("refuse a mistake: " .. case[2], function()
      assert.matches(case[2], refusal("highlevel", highlevel(case[1])), 1, true)
    end)
  end

  it("allow plain HTTP to loopback, with no proxy", function()
    for _, url in ipairs({ "http://127.0.0.1:8", "http://127.9.9.9/a", "http://localhost", "http://[::1]:8" }) do
      local values = settle("highlevel", highlevel({ base_url = url .. "/" }))
      assert.same({ url, "" }, { values.base_url, values.proxy })
    end
  end)

  it("allow plain HTTP elsewhere only when told to", function()
    for _, url in ipairs({ "http://a.invalid", "HTTP://127.0.0.1.a.invalid", "http://localhost.a.invalid" }) do
      assert.matches("allow_http", refusal("highlevel", highlevel({ base_url = url })))
      assert.is_nil(settle("highlevel", highlevel({ base_url = url, allow_http = true })).proxy)
    end
  end)

  it("refuse an address that is not a plain one", function()
    for _, url in ipairs({
      "a.invalid",
      "file:///etc/passwd",
      "https://user:SECRET@a.invalid",
      "http://127.0.0.1@a.invalid",
      "https://a.invalid/?x=1",
      "https://a.invalid#x",
      "https://a.invalid/a b",
      "https://a.invalid:70000",
    }) do
      assert.matches("base_url must be like", refusal("highlevel", highlevel({ base_url = url })))
    end
  end)

  it("show no secret when a client is printed", function()
    local client = paytx.new("highlevel", highlevel({}))
    assert.equal("paytx client (highlevel)", tostring(client))
    assert.not_matches("SECRET", require("pl.pretty").write(client))
    assert.not_matches("SECRET", require("pl.pretty").write(client:list()))
  end)
end)
