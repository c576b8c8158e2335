BENCHMARKS += encode export

bench-encode: bench-setup
	@scripts/lua lua5.4 bench/encode.lua
	@scripts/lua luajit bench/encode.lua
