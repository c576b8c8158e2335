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

/* The text may hold a NUL, but the part may not. */
static bool holds(const char *text, size_t size, const char *part) {
  for (size_t at = 0; at <= size; at += strlen(text + at) + 1) {
    if (strstr(text + at, part) != NULL) {
      return true;
    }
  }
  return false;
}

static const char *check_part(lua_State *L, int index) {
  size_t size;
  const char *part = luaL_checklstring(L, index, &size);
  luaL_argcheck(L, strlen(part) == size, index, "it holds a NUL");
  return part;
}

/* contains(text, part) -> boolean */
static int contains(lua_State *L) {
  size_t size;
  const char *text = luaL_checklstring(L, 1, &size);
  lua_pushboolean(L, holds(text, size, check_part(L, 2)));
  return 1;
}

static bool is_text_holding(lua_State *L, int index, const char *part) {
  if (lua_type(L, index) != LUA_TSTRING) {
    return false;
  }
  size_t size;
  const char *text = lua_tolstring(L, index, &size);
  return holds(text, size, part);
}

enum {
  VISITOR_INDEX = 3,
  MAX_VISIT_DEPTH = 256
};

/* Walks the table on top of the stack. */
static void visit_table(lua_State *L, const char *part, int depth) {
  if (depth > MAX_VISIT_DEPTH) {
    luaL_error(L, "paytx: the table nests too deep");
  }
  luaL_checkstack(L, 6, NULL);
  int table = lua_gettop(L);
  for (lua_pushnil(L); lua_next(L, table) != 0; lua_pop(L, 1)) {
    if (is_text_holding(L, -2, part) || is_text_holding(L, -1, part)) {
      lua_pushvalue(L, VISITOR_INDEX);
      lua_pushvalue(L, table);
      lua_pushvalue(L, table + 1);
      lua_call(L, 2, 0);
    }
    if (lua_type(L, -1) == LUA_TTABLE) {
      visit_table(L, part, depth + 1);
    }
  }
}

/* visit_holding(table, part, visitor) calls visitor(table, key), at every depth, for each member
 * whose key or text holds the part. The visitor may replace or remove that member. */
static int visit_holding(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  const char *part = check_part(L, 2);
  luaL_checktype(L, VISITOR_INDEX, LUA_TFUNCTION);
  lua_pushvalue(L, 1);
  visit_table(L, part, 1);
  return 0;
}

void scan_register(lua_State *L) {
  static const luaL_Reg functions[] = {{"is_slug", is_slug},
                                       {"is_visible", is_visible},
                                       {"contains", contains},
                                       {"visit_holding", visit_holding},
                                       {NULL, NULL}};
  set_functions(L, functions);
}
