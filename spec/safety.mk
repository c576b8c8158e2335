# The safety checks that need more than busted: C helpers, locales and sanitizers. docs/reliability.md explains them.
SAFETY := build/safety
SAFETY_VMS := lua5.4 luajit
SAFETY_LOCALES := $(SAFETY)/locales/de_DE.ISO-8859-1 $(SAFETY)/locales/tr_TR.ISO-8859-9
SAFETY_TOOLS := $(SAFETY_VMS:%=build/%/native.so) $(SAFETY)/stuck_dns.so $(SAFETY_LOCALES)
SANITIZE_ADDRESS := -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer
SOAK_SCALE ?= 20

.PHONY: test-safety test-checks test-asan test-tsan soak

test-safety: test-checks test-asan test-tsan

test-checks: all $(SAFETY_TOOLS)
	scripts/spec lua5.4 --pattern=_check spec/safety
	scripts/spec luajit --pattern=_check spec/safety

test-tsan: $(SAFETY)/races
	TSAN_OPTIONS=halt_on_error=1 $<

build/%/native.so: spec/safety/native.c
	mkdir -p $(@D)
	$(CC) $(C_DIALECT) $(CFLAGS) $(WARNINGS) -fPIC -shared $$(pkg-config --cflags $(notdir $*)) $< -o $@

$(SAFETY)/stuck_dns.so: spec/safety/stuck_dns.c
	mkdir -p $(@D)
	$(CC) $(C_DIALECT) $(CFLAGS) $(WARNINGS) -fPIC -shared $< -o $@

$(SAFETY_LOCALES): $(SAFETY)/locales/%:
	mkdir -p $(@D)
	localedef -i $(basename $*) -f $(subst .,,$(suffix $*)) $@

$(SAFETY)/races: spec/safety/races.c $(SOURCES) $(HEADERS)
	mkdir -p $(@D)
	$(CC) $(C_DIALECT) $(WARNINGS) $(CURL_CFLAGS) -O1 -g -fsanitize=thread $< $(SOURCES) \
		$$(pkg-config --cflags --libs lua5.4) $(CURL_LIBS) -o $@
