# Each benchmark prints ratios that it measured side by side. docs/performance.md has the method.
SDK := @gohighlevel/api-client@3.1.0

.PHONY: bench

bench:
	@scripts/setup bench
	@$(MAKE) -s all build/bench/bare_curl build/sdk/node_modules
	@scripts/lua lua5.4 bench/decode.lua
	@scripts/lua luajit bench/decode.lua
	@scripts/lua lua5.4 bench/lookup.lua
	@scripts/lua lua5.4 bench/nginx.lua
	@scripts/lua lua5.4 bench/pacing.lua
	@scripts/lua lua5.4 bench/listing.lua

build/bench/bare_curl: bench/peers/bare_curl.c
	mkdir -p $(@D) && $(CC) $(C_DIALECT) $(WARNINGS) $(CFLAGS) $< $(CURL_LIBS) -o $@

build/sdk/node_modules:
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/sdk $(SDK)
