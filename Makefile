CFLAGS ?= -O2 -g
LIBFLAG ?= $(if $(filter Darwin,$(shell uname)),-bundle -undefined dynamic_lookup,-shared)

SOURCES := $(wildcard src/*.c)
HEADERS := $(wildcard src/*.h)
WARNINGS := -Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Werror
CURL_CFLAGS := $(addprefix -I,$(filter-out /usr/include,$(CURL_INCDIR)))
CURL_LIBS := $(addprefix -L,$(CURL_LIBDIR)) -lcurl
C_DIALECT := -std=c11 -D_GNU_SOURCE -D_DARWIN_C_SOURCE -pthread

# $(call link_core,FLAGS): the rename keeps a running process's mapping of the old file whole.
link_core = mkdir -p $(@D) && $(CC) $(C_DIALECT) -fPIC -fvisibility=hidden $(CFLAGS) $(CURL_CFLAGS) $(1) \
	$(SOURCES) $(LIBFLAG) $(LDFLAGS) $(CURL_LIBS) -ldl -o $@.$$$$ && mv $@.$$$$ $@

.PHONY: all rock install-rock clean

all: build/lua5.4/paytx/core.so build/luajit/paytx/core.so

build/%/paytx/core.so: $(SOURCES) $(HEADERS)
	$(call link_core,$(WARNINGS) $$(pkg-config --cflags $*))

# LuaRocks calls these two. The folder is named for the headers, so two Lua versions never share a file.
ROCK_CORE := build/rock-$(firstword $(shell echo '$(LUA_INCDIR)' | cksum))/core.so

rock: $(ROCK_CORE)

$(ROCK_CORE): $(SOURCES) $(HEADERS)
	$(call link_core,-I'$(LUA_INCDIR)')

install-rock: $(ROCK_CORE)
	mkdir -p '$(LIBDIR)/paytx' '$(LUADIR)'
	cp $(ROCK_CORE) '$(LIBDIR)/paytx/'
	cd lua && find paytx -name '*.lua' | tar -cf - -T - | tar -xof - -C '$(LUADIR)'

clean:
	rm -rf build lua/paytx/core.so

include $(wildcard spec/*.mk bench/*.mk)
