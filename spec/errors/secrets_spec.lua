local errors = require("paytx.errors")
local quote = require("paytx.text.quote")

describe("scrubbing", function()
  local PASSWORD, TOKEN = 'p&s "1/+', "eyJhbGciOiJSUzI1NiJ9.c2VjcmV0LXBheWxvYWQ.c2lnbmF0dXJl"

  local function scrub(text)
    return errors.secrets({ PASSWORD, TOKEN }):scrub(text)
  end

  it("masks each occurrence, and leaves the rest", function()
    assert.equal("a [hidden] b [hidden] 100%25", scrub("a " .. TOKEN .. " b " .. PASSWORD .. " 100%25"))
  end)

  for notation, echo in pairs({
    ["a URL"] = "p%26s%20%221%2F%2B",
    ["a URL in lower case"] = "p%26s%20%221%2f%2b",
    ["a form"] = "p%26s+%221%2F%2B",
    JSON = 'p&s \\"1\\/+',
    ["JSON for a browser"] = "p\\u0026s \\u00221/\\u002B",
    HTML = "p&amp;s &quot;1&#x2F;&#43;",
  }) do
    it("masks a secret that is escaped for " .. notation, function()
      assert.equal("got [hidden].", scrub("got " .. echo .. "."))
    end)
  end

  it("masks any 12 bytes of a token that the server cut short", function()
    for first = 1, #TOKEN - 11 do
      for padding = 0, 6 do
        local before = (" "):rep(padding)
        assert.equal(before .. "[hidden]!", scrub(before .. TOKEN:sub(first, first + 11) .. "!"))
      end
    end
  end)

  it("masks all of a secret that holds another", function()
    assert.equal("[hidden]", errors.secrets({ "abcd", "abcd-tail" }):scrub("abcd-tail"))
  end)

  it("keeps the credentials however many tokens come and go", function()
    local secrets = errors.secrets({ "credential" })
    for count = 1, 100 do
      secrets:add_tokens({ access_token = "a<" .. count .. ">", refresh_token = "r<" .. count .. ">" })
    end
    assert.equal("[hidden] [hidden] [hidden]", secrets:scrub("credential a<100> r<99>"))
  end)
end)

describe("an excerpt", function()
  it("is one line with no control character", function()
    assert.equal("a b [31m c", quote.excerpt(" a\r\n\tb\27[31m\226\128\174c\n", 80))
  end)

  it("is cut between characters", function()
    assert.equal("éé...", quote.excerpt("ééé", 5))
    assert.equal("ééé", quote.excerpt("ééé", 6))
  end)

  it("is valid UTF-8", function()
    assert.equal("a\239\191\189b", quote.excerpt("a\255b", 80))
  end)
end)
