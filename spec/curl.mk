# The specs and the checks against another libcurl: make test-curl CURL_DIR=PREFIX
# Those tagged #once are left out, since nginx has loaded the system's TLS library before paytx.
CURL_SPECS ?= spec

.PHONY: test-curl

test-curl:
	@test -d '$(CURL_DIR)/include/curl' || { echo 'usage: make test-curl CURL_DIR=PREFIX' >&2; exit 2; }
	@$(MAKE) -s $(SAFETY_TOOLS)
	@$(MAKE) -s -B build/curl/lua5.4/paytx/core.so build/curl/luajit/paytx/core.so build/curl/lua5.4/native.so \
		CURL_INCDIR='$(CURL_DIR)/include' CURL_LIBDIR='$(CURL_DIR)/lib'
	CORE_BUILD='$(CURDIR)/build/curl' scripts/specs lua5.4 --exclude-tags=once --pattern=_spec --pattern=_check $(CURL_SPECS)

build/curl/%/paytx/core.so: $(SOURCES) $(HEADERS)
	$(call link_core,$(WARNINGS) $$(pkg-config --cflags $*) -Xlinker -rpath -Xlinker '$(CURL_LIBDIR)')
