# The versions of Lua that `make test` does not run. lua5.5 must be on the PATH, and known to pkg-config by that name.
.PHONY: test-lua5.3 test-lua5.5 test-luv

test-lua5.3:
	@scripts/setup lua5.3
	@$(MAKE) -s build/lua5.4/paytx/core.so build/lua5.3/paytx/core.so
	scripts/demo lua5.3
	OTHER_LUA=lua5.3 scripts/spec lua5.4 spec/versions_check.lua

test-lua5.5:
	@scripts/setup test
	@$(MAKE) -s build/lua5.4/paytx/core.so build/lua5.5/paytx/core.so
	OTHER_LUA=lua5.5 scripts/spec lua5.4 spec/versions_check.lua

# The command on another luv, built for LuaJIT: make test-luv LUV_DIR=PREFIX. LuaRocks gives a newer one than Debian.
test-luv:
	@test -f '$(LUV_DIR)/lib/lua/5.1/luv.so' || { echo 'usage: make test-luv LUV_DIR=PREFIX' >&2; exit 2; }
	@scripts/setup test
	@$(MAKE) -s all
	LUV_DIR='$(LUV_DIR)' scripts/specs luajit --exclude-tags=once \
		spec/cli/get_spec.lua spec/cli/ending_spec.lua spec/hosts/luv_spec.lua spec/sandbox/command_spec.lua
