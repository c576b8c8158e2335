local editor = require("spec.nvim.editor")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

describe(":help paytx", function()
  local server, folder
  setup(function()
    server, folder = sandbox.start({ limits = false }), editor.unbuilt_copy()
  end)
  teardown(function()
    server:stop()
    process.remove_folder(folder)
  end)

  local function run(script)
    return editor.run(server, 'vim.cmd("helptags " .. given.doc)\n' .. script, {
      plugin = folder,
      given = { doc = folder .. "/doc" },
    })
  end

  it("opens, fits 78 columns, and has no link that leads nowhere", function()
    local result = run([[
      vim.cmd("help paytx")
      local name, faults = vim.fn.expand("%:t"), {}
      for _, line in ipairs(lines()) do
        if vim.fn.strdisplaywidth((line:gsub("[|`]", ""))) > 79 then faults[#faults + 1] = line end
        for link in line:gmatch("|([^ |]+)|") do
          if not pcall(vim.cmd, "help " .. link) then faults[#faults + 1] = link end
        end
      end
      return { name, table.concat(faults, "\n") }
    ]])
    assert.same({ "paytx.txt", "" }, result)
  end)

  it("has a tag for each command, function, option, key and highlight group", function()
    local wanted = run([[
      setup("kartra")
      vim.cmd("Paytx 710002")
      shown()
      local wanted = {}
      local function want(format, names)
        assert(#names > 0, "nothing was found for " .. format)
        for _, name in ipairs(names) do wanted[#wanted + 1] = format:format(name) end
      end
      want(":%s", vim.fn.getcompletion("Pay", "command"))
      want("%s", vim.fn.getcompletion("Paytx", "highlight"))
      want("paytx-%s", vim.tbl_map(function(map) return map.lhs end, api.nvim_buf_get_keymap(0, "n")))
      want("paytx.nvim.%s()", vim.tbl_keys(plugin))
      return wanted
    ]])
    local options = process.read_file("lua/paytx/nvim/init.lua"):match("@class paytx.nvim.Options\n(.-)\n\n")
    for option in options:gmatch("@field ([a-z_]+)") do
      wanted[#wanted + 1] = "paytx-option-" .. option
    end
    local tags = "\n" .. process.read_file(folder .. "/doc/tags")
    for _, tag in ipairs(wanted) do
      assert(tags:find("\n" .. tag .. "\t", 1, true), "the help has no tag " .. tag)
    end
  end)
end)
