# Each benchmark prints ratios that it measured side by side. docs/performance.md has the method.
# `make bench-NAME` runs bench/NAME.lua alone. Another .mk file here may add to BENCHMARKS.
SDK := @gohighlevel/api-client@3.1.0
BENCHMARKS += loading overload
BENCHMARKS += lookup instructions decode nginx gate gate_crowd gate_memory access pacing pages books statement listing

.PHONY: bench bench-setup

bench:
	@$(MAKE) -j1 $(addprefix bench-,$(BENCHMARKS))

bench-setup:
	@scripts/setup bench
	@$(MAKE) -s all build/bench/bare_curl build/sdk/node_modules

bench-decode: bench-setup
	@scripts/lua lua5.4 bench/decode.lua
	@scripts/lua luajit bench/decode.lua

bench-%: bench/%.lua bench-setup
	@scripts/lua lua5.4 $<

build/bench/bare_curl: bench/peers/bare_curl.c
	mkdir -p $(@D) && $(CC) $(C_DIALECT) $(WARNINGS) $(CFLAGS) $< $(CURL_LIBS) -o $@

build/sdk/node_modules:
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/sdk $(SDK)
