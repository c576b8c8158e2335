# Opens the command's CSV in LibreOffice, which is too large a package for `make test` to ask for.
.PHONY: test-spreadsheet spreadsheet-program

test-spreadsheet:
	@scripts/setup test
	@$(MAKE) -s spreadsheet-program build/lua5.4/paytx/core.so
	scripts/spec lua5.4 spec/cli/spreadsheet_check.lua

# On Debian, soffice may be there without Calc, so the package is what counts.
spreadsheet-program:
	@if ! command -v apt-get >/dev/null; then \
	  command -v soffice >/dev/null || { echo 'This needs soffice, from LibreOffice Calc.' >&2; exit 2; }; \
	elif ! dpkg-query -W -f '$${db:Status-Status}' libreoffice-calc 2>/dev/null | grep -qx installed; then \
	  echo 'Missing packages, which will be installed: libreoffice-calc'; \
	  as_root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
	  $$as_root apt-get update -qq && $$as_root env DEBIAN_FRONTEND=noninteractive \
	    apt-get install -y -qq --no-install-recommends libreoffice-calc >/dev/null; \
	fi
