# The fuzzer of JSON, CSV and the set of ids, and the decoder's spec on the portable string scan.
FUZZ_SECONDS ?= 1200
FUZZ_CC := clang -std=c11 -O1 -g $(WARNINGS) -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_SCANS := build/fuzz/vector.so build/fuzz/portable.so

# $(call run_fuzzer,CORPUS,FLAGS): an input that fails is saved in build/fuzz/.
run_fuzzer = mkdir -p $(1) && scripts/lua lua5.4 spec/fuzz/seeds.lua $(1) && \
	build/fuzz/decode -max_len=10000 -timeout=20 -artifact_prefix=build/fuzz/ $(2) $(1)

.PHONY: fuzz fuzz-quick test-portable

fuzz: build/fuzz/decode
	$(call run_fuzzer,build/fuzz/corpus,-max_total_time=$(FUZZ_SECONDS) -print_final_stats=1)

fuzz-quick: build/fuzz/decode
	rm -rf build/fuzz/quick
	$(call run_fuzzer,build/fuzz/quick,-seed=1 -runs=40000 -verbosity=0 -print_final_stats=1)

FUZZ_SOURCES := $(wildcard src/encoder/*.c) src/decoder/plain.c src/primitives/id_set.c src/primitives/sha256.c

build/fuzz/decode: spec/fuzz/decode.c $(FUZZ_SOURCES) $(FUZZ_SCANS) $(HEADERS)
	$(FUZZ_CC) -fsanitize=fuzzer $(filter-out %.h,$^) $$(pkg-config --cflags --libs lua5.4) -o $@

# -Bsymbolic keeps each build's calls within itself, although the two share their names.
$(FUZZ_SCANS): build/fuzz/%.so: $(wildcard src/decoder/json*) src/compat.h src/utf8.h
	mkdir -p $(@D)
	$(FUZZ_CC) -fsanitize=fuzzer-no-link -fPIC -shared -Wl,-Bsymbolic -Djson_register=register_$* \
		$(if $(filter portable,$*),-DPAYTX_PORTABLE) $$(pkg-config --cflags lua5.4) $(filter %.c,$^) -o $@

test-portable: build/portable/lua5.4/paytx/core.so build/portable/luajit/paytx/core.so
	CORE_BUILD='$(CURDIR)/build/portable' scripts/spec lua5.4 spec/json_spec.lua
	CORE_BUILD='$(CURDIR)/build/portable' scripts/spec luajit spec/json_spec.lua

build/portable/%/paytx/core.so: $(SOURCES) $(HEADERS)
	$(call link_core,$(WARNINGS) -DPAYTX_PORTABLE $$(pkg-config --cflags $*))
