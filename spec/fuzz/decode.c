/* libFuzzer's target for the C that reads and writes bytes: JSON both ways, CSV and the set of ids.
 * The decoder is linked twice, once for each string scan. check.lua says what must hold. Run it
 * from the project's root. */
#include "../../src/decoder/plain.h"
#include "../../src/encoder/csv.h"
#include "../../src/encoder/json_encoder.h"
#include "../../src/primitives/id_set.h"

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <sanitizer/asan_interface.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void register_vector(lua_State *L);
void register_portable(lua_State *L);

static lua_State *checker; /* its stack holds the function that check.lua returns */

static void must_succeed(int status) {
  if (status != LUA_OK) {
    (void)fprintf(stderr, "%s\n", lua_tostring(checker, -1));
    abort();
  }
}

/* Lua 5.4 gives each string an allocation of its own, with a NUL after the text that would hide a
 * read of one byte too many. So that byte is off limits while the decoder runs. */
static int decode_guarded(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_pushvalue(L, 1);
  ASAN_POISON_MEMORY_REGION(text + length, 1);
  lua_call(L, 1, LUA_MULTRET);
  ASAN_UNPOISON_MEMORY_REGION(text + length, 1);
  return lua_gettop(L) - 1;
}

/* Pushes the decoder, and above it the table in which it was registered. */
static void push_decoder(lua_State *L, void (*register_json)(lua_State *)) {
  lua_newtable(L);
  register_json(L);
  lua_getfield(L, -1, "decode");
  lua_pushcclosure(L, decode_guarded, 1);
  lua_insert(L, -2);
}

static void open_checker(void) {
  checker = luaL_newstate();
  luaL_openlibs(checker);
  must_succeed(luaL_loadfile(checker, "spec/fuzz/check.lua"));
  push_decoder(checker, register_portable);
  lua_pop(checker, 1);
  push_decoder(checker, register_vector);
  plain_register(checker);
  json_encoder_register(checker);
  csv_register(checker);
  id_set_register(checker);
  must_succeed(lua_pcall(checker, 3, 1, 0));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (checker == NULL) {
    open_checker();
  }
  lua_pushvalue(checker, 1);
  lua_pushlstring(checker, (const char *)data, size);
  must_succeed(lua_pcall(checker, 1, 0, 0));
  return 0;
}
