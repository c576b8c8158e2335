-- Only what Lua 5.4 and LuaJIT share, and the few names that are tested for before use.
std = "min"
read_globals = {
  "jit",
  "newproxy",
  "unpack",
  coroutine = { fields = { "isyieldable" } },
  math = { fields = { "type", "tointeger", "maxinteger", "mininteger" } },
  table = { fields = { "unpack" } },
}
max_line_length = 120
self = false
exclude_files = { "build" }

local nginx = { globals = { "ngx" } }
local neovim = { globals = { "vim" } }
local both = { globals = { "ngx", "vim" } }

files["lua/paytx/hosts"] = both
files["lua/paytx/stores"] = nginx
files["lua/paytx/nvim"] = neovim
files["lua/paytx/health.lua"] = neovim
files["plugin"] = neovim
files["examples"] = both
files["bench"] = both
files["spec"] = { std = "+busted", globals = both.globals }
