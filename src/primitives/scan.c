#include "scan.h"

#include <stdbool.h>

static bool is_slug_byte(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
         c == '-';
}

static bool is_visible_byte(char c) {
  return c >= '!' && c <= '~';
}

/* The NUL that ends every Lua string stops the loop, since neither test accepts it. */
static inline int push_consists_of(lua_State *L, bool (*accepts)(char)) {
  size_t size, accepted = 0;
  const char *text = luaL_checklstring(L, 1, &size);
  while (accepts(text[accepted])) {
    accepted++;
  }
  lua_pushboolean(L, size > 0 && accepted == size);
  return 1;
}

/* is_slug(text) -> whether it matches ^[A-Za-z0-9_-]+$ */
static int is_slug(lua_State *L) {
  return push_consists_of(L, is_slug_byte);
}

/* is_visible(text) -> whether it matches ^[!-~]+$ */
static int is_visible(lua_State *L) {
  return push_consists_of(L, is_visible_byte);
}

/* contains(text, part) -> boolean. The text may hold a NUL, but the part may not. */
static int contains(lua_State *L) {
  size_t size, part_size;
  const char *text = luaL_checklstring(L, 1, &size);
  const char *part = luaL_checklstring(L, 2, &part_size);
  luaL_argcheck(L, strlen(part) == part_size, 2, "it holds a NUL");
  bool is_found = false;
  for (size_t at = 0; at <= size && !is_found; at += strlen(text + at) + 1) {
    is_found = strstr(text + at, part) != NULL;
  }
  lua_pushboolean(L, is_found);
  return 1;
}

void scan_register(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"is_slug", is_slug}, {"is_visible", is_visible}, {"contains", contains}, {NULL, NULL}};
  set_functions(L, functions);
}
