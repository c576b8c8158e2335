local editor = require("spec.nvim.editor")
local engine = require("paytx").engine()
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

local CHECK = ' vim.cmd("checkhealth paytx") return table.concat(lines(), "\\n")'

describe(":checkhealth paytx", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  it("reports libcurl and each account, with no secret, no request and no prompt", function()
    local report = editor.run(server, [[
      given.jani.token, given.kartra.api_key = function() os.exit(9) end, nil
      setup("kajabi", "jani", "kartra")
    ]] .. CHECK)
    for _, line in ipairs({ "libcurl " .. engine.curl, "TLS by " .. engine.tls, "kajabi (Kajabi) is set up\n" }) do
      assert.matches(line, report, 1, true)
    end
    assert.matches("OK:? HTTP/2", report)
    assert.matches("jani (Jani) is set up; not checked, since a function gives it: token\n", report, 1, true)
    assert.matches('ERROR:? account "kartra": kartra needs api_key %(PAYTX_KARTRA_API_KEY%)', report)
    assert.not_matches("sandbox%-", report)
    assert.equal(0, server:stats().kajabi.requests)
  end)

  it("says what a lesser libcurl costs, and that setup has not run", function()
    local report = editor.run(server, [[require("paytx").engine = function() return { curl = "7.70.0" } end]] .. CHECK)
    assert.matches("ERROR:? libcurl has no TLS", report)
    assert.matches("WARNING:? libcurl has no HTTP/2.*WARNING:? libcurl has no asynchronous DNS", report)
    assert.matches("WARNING:? no account is set up", report)
  end)

  it("gives the loader's own error for a core that was built for Lua 5.4", function()
    local folder = editor.unbuilt_copy()
    finally(function()
      process.remove_folder(folder)
    end)
    local report = editor.run(server, CHECK, { plugin = folder, cpath = process.root .. "/build/lua5.4/?.so" })
    assert.matches("ERROR:? the C core does not load: .*undefined symbol: lua.*run `make nvim`", report)
    assert.not_matches("libcurl", report)
  end)

  it("uses the names of Neovim 0.8 and of 0.10", function()
    local result = editor.run(
      server,
      [[
      return vim.tbl_map(function(prefix)
        local calls = {}
        vim.health = {}
        for _, kind in ipairs({ "start", "ok", "info", "warn" }) do
          vim.health[prefix .. kind] = function() calls[#calls + 1] = kind end
        end
        require("paytx.health").check()
        return table.concat(calls, " ")
      end, { "report_", "" })
    ]]
    )
    assert.same({ "start ok ok ok ok ok start info warn", "start ok ok ok ok ok start info warn" }, result)
  end)
end)
