# Drives lua-language-server, which must be on the PATH, over an installed rock.
.PHONY: test-editor

test-editor:
	@scripts/setup test
	@$(MAKE) -s build/lua5.4/paytx/core.so
	scripts/spec lua5.4 spec/editor_check.lua
