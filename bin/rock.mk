# What LuaRocks builds. Its own wrapper for a command would load luarocks/loader.lua from the current folder, so the
# command is installed bare, with the rock's interpreter on its first line.
include Makefile

.PHONY: rock-command

rock: rock-command

rock-command:
	mkdir -p build/rock
	{ echo '#!$(LUA)'; sed 1d bin/paytx; } > build/rock/paytx
	chmod +x build/rock/paytx
