CFLAGS ?= -O2 -g
LIBFLAG ?= $(if $(filter Darwin,$(shell uname)),-bundle -undefined dynamic_lookup,-shared)

SOURCES := $(wildcard src/*.c src/*/*.c)
HEADERS := $(wildcard src/*.h src/*/*.h)
WARNINGS := -Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Werror
CURL_CFLAGS := $(addprefix -I,$(filter-out /usr/include,$(CURL_INCDIR)))
CURL_LIBS := $(addprefix -L,$(CURL_LIBDIR)) -lcurl
C_DIALECT := -std=c11 -D_GNU_SOURCE -D_DARWIN_C_SOURCE -pthread

# $(call link_core,FLAGS): the rename keeps a running process's mapping of the old file whole.
link_core = mkdir -p $(@D) && $(CC) $(C_DIALECT) -fPIC -fvisibility=hidden $(CFLAGS) $(CURL_CFLAGS) $(1) \
	$(SOURCES) $(LIBFLAG) $(LDFLAGS) $(CURL_LIBS) -ldl -o $@.$$$$ && mv $@.$$$$ $@

STYLUA := build/tools/node_modules/.bin/stylua
LUA_FILES := lua spec bench examples bin/paytx $(wildcard plugin scripts/*.lua)
C_FILES = $(shell find src spec bench -name '*.[ch]')

MAKEFLAGS += --no-print-directory

.PHONY: all demo test lint format rock install-rock clean

all: build/lua5.4/paytx/core.so build/luajit/paytx/core.so

build/%/paytx/core.so: $(SOURCES) $(HEADERS)
	$(call link_core,$(WARNINGS) $$(pkg-config --cflags $*))

demo:
	@scripts/setup demo
	@$(MAKE) -s build/lua5.4/paytx/core.so
	@scripts/demo

# Specs tagged #once only drive other programs, so the VM that runs them makes no difference.
test:
	@scripts/setup test
	@$(MAKE) -s all
	scripts/specs lua5.4 -- luajit --exclude-tags=once

lint:
	@scripts/setup check
	@$(MAKE) -s $(STYLUA)
	luacheck --quiet $(LUA_FILES)
	$(STYLUA) --check $(LUA_FILES)
	clang-format --dry-run --Werror $(C_FILES)
	clang-tidy --quiet $(SOURCES) -- $(C_DIALECT) $$(pkg-config --cflags lua5.4)
	if command -v lua-language-server >/dev/null; then \
	  lua-language-server --check=lua --checklevel=Warning --configpath='$(CURDIR)/.luarc.json' --logpath=build/luals; fi

format: $(STYLUA)
	$(STYLUA) $(LUA_FILES)
	clang-format -i $(C_FILES)

$(STYLUA):
	npm install --silent --no-audit --no-fund --prefix build/tools @johnnymorganz/stylua-bin@2.5.2

# LuaRocks calls these two. The folder is named for the headers, so two Lua versions never share a file.
ROCK_CORE := build/rock-$(firstword $(shell echo '$(LUA_INCDIR)' | cksum))/core.so

rock: $(ROCK_CORE)

$(ROCK_CORE): $(SOURCES) $(HEADERS)
	$(call link_core,-I'$(LUA_INCDIR)')

install-rock: $(ROCK_CORE)
	mkdir -p '$(LIBDIR)/paytx' '$(LUADIR)'
	cp $(ROCK_CORE) '$(LIBDIR)/paytx/'
	cd lua && find paytx -name '*.lua' | tar -cf - -T - | tar -xof - -C '$(LUADIR)'

# For Neovim, which looks for the core beside the Lua files. It runs LuaJIT, but ships no headers.
NVIM_INCDIRS = $(or $(LUA_INCDIR),$(patsubst -I%,%,$(shell \
	for name in luajit lua5.1 lua-5.1 lua51; do pkg-config --cflags-only-I $$name 2>/dev/null; done)) \
	$(foreach prefix,/usr /usr/local /opt/homebrew,$(addprefix $(prefix)/include/,luajit-2.1 lua5.1 lua-5.1 lua51 .)))
NVIM_HEADER = $(firstword $(shell grep -ls 'define LUA_VERSION_NUM[[:space:]]*501' $(NVIM_INCDIRS:=/lua.h)))

.PHONY: nvim
nvim: lua/paytx/core.so

lua/paytx/core.so: $(SOURCES) $(HEADERS)
	@test -n '$(NVIM_HEADER)' || { echo "paytx: no headers of LuaJIT or Lua 5.1 were found. Install" \
	  "libluajit-5.1-dev (Debian, Ubuntu), luajit-devel (Fedora) or luajit (Arch, Homebrew)," \
	  "or name their folder: make nvim LUA_INCDIR=FOLDER" >&2; exit 1; }
	@echo '#include <curl/curl.h>' | $(CC) $(CFLAGS) $(CURL_CFLAGS) -E - >/dev/null || { echo "paytx: a C compiler" \
	  "and libcurl's headers are needed. Install gcc and libcurl4-openssl-dev (Debian, Ubuntu)," \
	  "gcc and libcurl-devel (Fedora), gcc and curl (Arch) or the Xcode command line tools" >&2; exit 1; }
	$(call link_core,-I'$(dir $(NVIM_HEADER))')

clean:
	rm -rf build lua/paytx/core.so

include $(wildcard spec/*.mk bench/*.mk)
