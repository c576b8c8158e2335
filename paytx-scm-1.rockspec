rockspec_format = "3.0"
package = "paytx"
version = "scm-1"

-- `luarocks make` ignores this. Point it at your clone to use `luarocks build`.
source = { url = "git+https://git.example/paytx.git" }

description = {
  summary = "One exact record for a payment transaction, whichever provider holds it",
  detailed = [[
    Fetches, lists and verifies payments, and adds up a month's takings.
    A C core on libcurl and a thin Lua layer, for Lua 5.3 to 5.5, LuaJIT, nginx and Neovim.
  ]],
  license = "MIT",
  labels = { "payments", "http", "openresty", "neovim" },
}

supported_platforms = { "unix" }

-- The library needs neither rock: they serve the command, the sandbox and the accounts file.
dependencies = { "lua >= 5.1, < 5.6", "argparse >= 0.7", "luv >= 1.44" }

-- No header is named: Debian keeps curl.h in a folder that the compiler knows and LuaRocks does not.
external_dependencies = { CURL = { library = "curl" } }

build = {
  type = "make",
  makefile = "bin/rock.mk",
  build_target = "rock",
  install_target = "install-rock",
  variables = {
    CFLAGS = "$(CFLAGS)",
    LIBFLAG = "$(LIBFLAG)",
    LUA = "$(LUA)",
    LUA_INCDIR = "$(LUA_INCDIR)",
    CURL_INCDIR = "$(CURL_INCDIR)",
    CURL_LIBDIR = "$(CURL_LIBDIR)",
    LUADIR = "$(LUADIR)",
    LIBDIR = "$(LIBDIR)",
  },
  install = { bin = { paytx = "build/rock/paytx" } },
  copy_directories = { "docs", "doc" },
}

deploy = { wrap_bin_scripts = false }
