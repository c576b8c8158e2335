# Opens the command's CSV in LibreOffice, which is too large a package for `make test` to ask for.
.PHONY: test-spreadsheet

test-spreadsheet: build/lua5.4/paytx/core.so
	@command -v soffice >/dev/null || { echo 'This needs soffice, from the package libreoffice-calc.' >&2; exit 2; }
	scripts/spec lua5.4 spec/cli/spreadsheet_check.lua
