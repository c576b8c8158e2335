-- The engine's own messages, before the Lua layer has removed any secret from them.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local process = require("spec.support.process")
local sockets = require("spec.support.sockets")

local function cause_of_failure(given)
  local core, engine = require("paytx.core"), require("spec.safety.engine")
  local id = core.submit({ url = given.url, proxy = given.proxy, headers = {}, timeout = 20, max_body = 1000 })
  return assert(engine.drain()[id].cause)
end

describe("the cause of a failure", function()
  local port = tostring(process.free_port())
  local HTTP, HTTPS = "http://127.0.0.1:" .. port, "https://127.0.0.1:" .. port

  for _, case in ipairs({
    { name = "with a bare @", proxy = "http://ann:open@sesame@127.0.0.1:port", secret = "sesame" },
    { name = "with a slash", proxy = "http://ann:open/sesame@127.0.0.1:" .. port, secret = "sesame" },
    { name = "under an unknown scheme", proxy = "htp://ann:sesame@127.0.0.1:" .. port, secret = "sesame" },
    {
      name = "that reads as an address",
      proxy = ("http://ann:a@127.0.0.1:%s/b@127.0.0.1"):format(port),
      secret = port,
    },
  }) do
    it(("holds no proxy password %s, from the setting or from any variable"):format(case.name), function()
      local causes = { setting = isolated.run(cause_of_failure, { url = HTTPS, proxy = case.proxy }) }
      local urls = { http_proxy = HTTP, https_proxy = HTTPS, HTTPS_PROXY = HTTPS, all_proxy = HTTP, ALL_PROXY = HTTPS }
      for variable, url in pairs(urls) do
        causes[variable] = isolated.run(cause_of_failure, { url = url }, { env = { [variable] = case.proxy } })
      end
      for source, cause in pairs(causes) do
        assert.is_nil(cause:find(case.secret, 1, true), source .. ": " .. cause)
        assert.equal(causes.setting, cause)
      end
    end)
  end

  it("names a proxy that has no password", function()
    assert.matches(port, isolated.run(cause_of_failure, { url = HTTPS, proxy = HTTP }))
  end)

  it("gives the status with which a proxy refused the password", function()
    local proxy = faulty.start({
      other = function(socket)
        sockets.write(socket, faulty.reply("", 407))
      end,
    })
    finally(function()
      proxy:stop()
    end)
    local cause = isolated.run(cause_of_failure, { url = HTTPS, proxy = "http://ann:sesame@127.0.0.1:" .. proxy.port })
    assert.matches("407", cause)
    assert.is_nil(cause:find("sesame"))
  end)
end)
