local scripted = require("spec.support.scripted")

local run = scripted.run

describe("client:get", function()
  it(
    "sends the provider's request, and says who is asking",
    run(function()
      local client, requests = scripted.client("highlevel", { scripted.by_id }, { location_id = "a&b=c d/é" })
      assert.equal(4950, client:get("a1").amount)
      assert.equal("/payments/transactions/a1", requests[1].path)
      assert.same({ altId = "a&b=c d/é", altType = "location" }, requests[1].query)
      assert.equal("Bearer SECRET-token", requests[1].headers.authorization)
      assert.equal("paytx/" .. require("paytx").version, requests[1].headers["user-agent"])
    end)
  )

  it(
    "takes an id as people and decoders give it",
    run(function()
      local client = scripted.client("highlevel", { scripted.by_id })
      assert.equal("a1", client:get(" a1\r\n").id)
      assert.equal("99432", client:get(99432.0).id)
      assert.equal("9007199254740991", client:get(2 ^ 53 - 1).id)
      assert.equal(("x"):rep(128), client:get(("x"):rep(128)).id)
    end)
  )

  it(
    "sends nothing for an id that is not valid",
    run(function()
      local client, requests = scripted.client("highlevel", { scripted.by_id })
      for _, id in ipairs({ "", " ", "..", "a/b", "a b", "a\0", "é", ("x"):rep(129), 1.5, -1, 2 ^ 53, 1 / 0, 0 / 0 }) do
        assert.equal("invalid_id", select(3, client:get(id)).kind)
      end
      local _, message = scripted.client("kartra", {}):get("12\27a")
      assert.equal('kartra: the id is not valid: "12 a"; an id is 1 to 128 digits', message)
      assert.equal(0, #requests)
    end)
  )

  it(
    "raises for a programmer's mistake",
    run(function()
      local client = scripted.client("highlevel", { scripted.by_id })
      local jani = scripted.client("jani", {})
      for message, arguments in pairs({
        ["the id must be a string or a number, not nil"] = { client },
        ['unknown option "timout"; did you mean "timeout"?'] = { client, "a1", { timout = 1 } },
        ["the options must be a table, not a number"] = { client, "a1", 5 },
        ['highlevel has no option "fields"'] = { client, "a1", { fields = { transactions = { "state" } } } },
        ['include must be { "items" }'] = { client, "a1", { include = { "customer" } } },
        ['include must be a list of names, such as { "customer" }'] = { jani, "a1", { include = "customer" } },
        ["call it with a colon, on a client from paytx.new"] = { "a1" },
      }) do
        assert.has_error(function()
          client.get(arguments[1], arguments[2], arguments[3])
        end, "client:get: " .. message)
      end
    end)
  )

  it(
    "never gives another transaction than was asked for",
    run(function()
      local txn, message, err = scripted.client("highlevel", { scripted.payment("b2") }):get("a1")
      assert.is_nil(txn)
      assert.equal('highlevel: the reply holds another transaction than a1 (HTTP 200): "b2"', message)
      assert.same({ "bad_reply", false, 1 }, { err.kind, err.retryable, err.attempts })
    end)
  )

  it(
    "gives bad_reply for JSON that holds no transaction",
    run(function()
      for _, body in ipairs({ "null", "false", "7", '"text"', "{}", "[[]]" }) do
        local client, requests = scripted.client("highlevel", { body })
        assert.equal("bad_reply", select(3, client:get("a1")).kind)
        assert.equal(1, #requests)
      end
    end)
  )

  it(
    "scrubs a secret that the server put in a field",
    run(function()
      local txn = scripted.client("highlevel", { scripted.payment("a1", { amount = "SECRET-token" }) }):get("a1")
      assert.matches('amount is "[hidden]"', txn.warnings[1].message, 1, true)
    end)
  )
end)
