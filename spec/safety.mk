# The safety checks that need more than busted: C helpers, locales and sanitizers. spec/README.md explains them.
SAFETY := build/safety
SAFETY_VMS := lua5.4 luajit
SAFETY_LOCALES := $(SAFETY)/locales/de_DE.ISO-8859-1 $(SAFETY)/locales/tr_TR.ISO-8859-9
SAFETY_PRELOADS := $(SAFETY)/stuck_dns.so $(SAFETY)/system_trust.so $(SAFETY)/skipping_clock.so
SAFETY_TOOLS := $(SAFETY_VMS:%=build/%/native.so) $(SAFETY_PRELOADS) $(SAFETY_LOCALES)
SOAK_SCALE ?= 10

ASAN_FLAGS := -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer
ASAN_TOOLS := $(SAFETY_VMS:%=build/asan/%/paytx/core.so) $(SAFETY_VMS:%=build/asan/%/native.so) \
	$(addprefix build/asan/bin/,$(SAFETY_VMS) nvim)

# The specs that reach the C core: those for both VMs, and the slower ones that LuaJIT leaves to the soak.
ASAN_SPECS := $(addprefix spec/,core_spec.lua csv_spec.lua id_set_spec.lua json_spec.lua webhook_spec.lua \
	json time settings record oauth client cache listing verify ledger doctor access/access_spec.lua access/damage_spec.lua \
	cli/formats_spec.lua request/policy_spec.lua request/transfer_spec.lua stores/file_spec.lua \
	safety/allocations_check.lua safety/dns_check.lua safety/states_check.lua \
	safety/lifetimes_spec.lua safety/transfers_spec.lua safety/proxy_spec.lua)
ASAN_SLOW_SPECS := $(addprefix spec/,providers hosts/tasks_spec.lua hosts/sending_spec.lua \
	safety/endurance_check.lua safety/locale_check.lua safety/replies_spec.lua)
ASAN_SOAK_SPECS := $(addprefix spec/,hosts/neovim_spec.lua safety/connections_spec.lua safety/process_spec.lua \
	safety/idle_check.lua safety/trust_check.lua)
# Not for LuaJIT: their programs exit without closing Lua, and what its own heap points to would pass for a leak.
ASAN_EXITING_SPECS := spec/cli/get_spec.lua spec/hosts/luv_spec.lua

GENERATED_SPECS = $(shell grep -rl 'random\.rounds' spec --include='*_spec.lua')

.PHONY: test-safety test-checks test-asan test-tsan soak safety-packages safety-builds

test-safety: test-checks test-asan test-tsan

test-checks: safety-packages
	@$(MAKE) -s all $(SAFETY_TOOLS)
	scripts/specs lua5.4 --pattern=_check spec/safety -- luajit --pattern=_check spec/safety

test-asan: safety-packages
	@$(MAKE) -s $(ASAN_TOOLS) $(SAFETY_TOOLS)
	SPEC_SCALE=0.1 spec/safety/sanitized lua5.4 $(ASAN_SPECS) $(ASAN_SLOW_SPECS) $(ASAN_EXITING_SPECS)
	SPEC_SCALE=0.1 spec/safety/sanitized luajit $(ASAN_SPECS)

test-tsan: safety-packages
	@$(MAKE) -s $(SAFETY)/races
	TSAN_OPTIONS=halt_on_error=1 $(SAFETY)/races

soak:
	SPEC_SCALE=$(SOAK_SCALE) $(MAKE) test-checks test-tsan
	SPEC_SCALE=$(SOAK_SCALE) scripts/specs lua5.4 $(GENERATED_SPECS) -- luajit $(GENERATED_SPECS)
	@$(MAKE) -s $(ASAN_TOOLS)
	spec/safety/sanitized lua5.4 $(ASAN_SPECS) $(ASAN_SLOW_SPECS) $(ASAN_EXITING_SPECS) $(ASAN_SOAK_SPECS)
	spec/safety/sanitized luajit $(ASAN_SPECS) $(ASAN_SLOW_SPECS) $(ASAN_SOAK_SPECS)

# CI compiles these ahead, while other steps wait.
safety-builds: $(SAFETY_TOOLS) $(ASAN_TOOLS) $(SAFETY)/races

safety-packages:
	@scripts/setup test

build/asan/%/paytx/core.so: $(SOURCES) $(HEADERS)
	$(call link_core,$(WARNINGS) $(ASAN_FLAGS) $$(pkg-config --cflags $*))

# Each stands in for the system's program, and starts it with the sanitizer loaded first.
build/asan/bin/%: spec/safety.mk
	mkdir -p $(@D)
	printf '#!/bin/sh\n$(ASAN_CHANGES) LD_PRELOAD="%s $$LD_PRELOAD" exec %s "$$@"\n' \
		$$($(CC) -print-file-name=libasan.so) $$(command -v $*) >$@
	chmod +x $@

# Neovim too leaves without closing LuaJIT.
build/asan/bin/nvim: ASAN_CHANGES := LSAN_OPTIONS=detect_leaks=0

build/%/native.so: spec/safety/native.c
	mkdir -p $(@D)
	$(CC) $(C_DIALECT) $(CFLAGS) $(WARNINGS) -fPIC -shared $$(pkg-config --cflags $(notdir $*)) $< -o $@

$(SAFETY_PRELOADS): $(SAFETY)/%.so: spec/safety/%.c
	mkdir -p $(@D)
	$(CC) $(C_DIALECT) $(CFLAGS) $(WARNINGS) -fPIC -shared $< -ldl -o $@

$(SAFETY_LOCALES): $(SAFETY)/locales/%:
	mkdir -p $(@D)
	localedef -i $(basename $*) -f $(subst .,,$(suffix $*)) $@

$(SAFETY)/races: spec/safety/races.c $(SOURCES) $(HEADERS)
	mkdir -p $(@D)
	$(CC) $(C_DIALECT) $(WARNINGS) $(CURL_CFLAGS) -O1 -g -fsanitize=thread $< $(SOURCES) \
		$$(pkg-config --cflags --libs lua5.4) $(CURL_LIBS) -o $@
