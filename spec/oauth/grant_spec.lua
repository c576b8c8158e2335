-- The token request of a provider that a user defines.
local grant = require("paytx.oauth.grant")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local run = scripted.run
local OAUTH = { client_id = "till-7", client_secret = "SECRET/+x" }
local ENCODED = "dGlsbC03OlNFQ1JFVC8reA=="
local TOKEN = { access_token = "SECRET-access", expires_in = 3600 }

local defined = 0

local function define(auth)
  defined = defined + 1
  auth.grant = "client_credentials"
  paytx.register("granting" .. defined, {
    auth = auth,
    request = function(id)
      return { path = "/sales/" .. id }
    end,
    normalize = function(row)
      return { id = row.id }
    end,
  })
  return "granting" .. defined
end

describe("a token request", function()
  it(
    "carries the client's id and secret in HTTP Basic alone, and the scope in its form",
    run(function()
      local name = define({ token_path = "/token", basic = true, scope = "sales:read refunds:read" })
      local client, requests = scripted.client(name, { TOKEN, { id = "s1" } }, OAUTH)
      assert(client:get("s1"))
      assert.equal("Basic " .. ENCODED, requests[1].headers.authorization)
      assert.same({ grant_type = "client_credentials", scope = "sales:read refunds:read" }, requests[1].form)
      assert.equal("Bearer SECRET-access", requests[2].headers.authorization)
    end)
  )

  it(
    "keeps the Basic credentials out of a message",
    run(function()
      local name = define({ token_path = "/token", basic = true })
      local _, message = scripted.client(name, { scripted.reply(401, "bad: Basic " .. ENCODED) }, OAUTH):get("s1")
      assert.matches("bad: Basic [hidden]", message, 1, true)
    end)
  )

  it(
    "goes to token_url, and to the setting of that name first",
    run(function()
      local default, at_default = scripted.account("none", { TOKEN })
      local chosen, at_chosen = scripted.account("none", { TOKEN })
      local name = define({ token_url = default.base_url .. "/issue" })
      for _, token_url in ipairs({ "none", chosen.base_url .. "/other" }) do
        local changes = { client_id = "till-7", client_secret = "SECRET-x", token_url = token_url }
        local client, requests = scripted.client(name, { { id = "s1" } }, changes)
        assert(client:get("s1"))
        assert.equal(1, #requests)
      end
      assert.same({ 1, "/issue", 1, "/other" }, { #at_default, at_default[1].path, #at_chosen, at_chosen[1].path })
    end)
  )

  it(
    "is not spared by a stored token for another scope",
    run(function()
      local settings, requests = scripted.account("none", { TOKEN, { id = "s1" }, TOKEN, { id = "s1" } }, OAUTH)
      settings.store = memory.new()
      for _, scope in ipairs({ "sales", "refunds", "refunds" }) do
        assert(paytx.new(define({ token_path = "/token", scope = scope }), settings):get("s1"))
      end
      assert.same({ 5, "sales", "refunds" }, { #requests, requests[1].form.scope, requests[3].form.scope })
    end)
  )

  it("encodes Basic credentials of every length and byte", function()
    for secret, expected in pairs({ b = "YTpi", bc = "YTpiYw==", bcd = "YTpiY2Q=", ["\255\254\251\n"] = "YTr//vsK" }) do
      assert.equal(expected, grant.basic_credentials({ client_id = "a", client_secret = secret }))
    end
  end)
end)
