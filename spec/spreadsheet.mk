# Opens the command's CSV in LibreOffice, which is too large a package for `make test` to ask for.
.PHONY: test-spreadsheet

test-spreadsheet:
	@scripts/setup spreadsheet
	@$(MAKE) -s build/lua5.4/paytx/core.so
	scripts/spec lua5.4 spec/cli/spreadsheet_check.lua
