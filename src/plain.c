#include "plain.h"

#include <stdbool.h>

enum {
  MAX_DEPTH = 250, /* past the decoder's limit, so only a provider's own table can reach it */
  SLOTS_PER_LEVEL = 4
};

static void descend(lua_State *L, int depth) {
  if (depth > MAX_DEPTH) {
    luaL_error(L, "paytx: a record's table holds itself, or nests more than %d deep", MAX_DEPTH);
  }
  luaL_checkstack(L, SLOTS_PER_LEVEL, "copying a table");
}

static bool is_null(lua_State *L, int type) {
  return type == LUA_TLIGHTUSERDATA && lua_touserdata(L, -1) == NULL;
}

/* Judges the value on top, and pops it. After a false, what it pushed is left on the stack. */
static bool pop_if_plain(lua_State *L, int depth) {
  int type = lua_type(L, -1);
  if (type == LUA_TTABLE) {
    descend(L, depth);
    for (lua_pushnil(L); lua_next(L, -2);) {
      if (!pop_if_plain(L, depth + 1)) {
        return false;
      }
    }
  }
  if (type == LUA_TTABLE ? lua_getmetatable(L, -1) : is_null(L, type)) {
    return false;
  }
  lua_pop(L, 1);
  return true;
}

static int count_entries(lua_State *L) {
  int count = 0;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    count++;
  }
  return count;
}

/* Replaces the value on top with its copy. A null is left there, and gives false. */
static bool copy(lua_State *L, int depth) {
  int type = lua_type(L, -1);
  if (type != LUA_TTABLE) {
    return !is_null(L, type);
  }
  descend(L, depth);
  int length = (int)lua_rawlen(L, -1), others = count_entries(L) - length;
  lua_createtable(L, length, others > 0 ? others : 0);
  lua_insert(L, -2);
  int original = lua_gettop(L), result = original - 1;
  for (int from = 1, to = 1; from <= length; from++) {
    lua_rawgeti(L, original, from);
    if (copy(L, depth + 1)) {
      lua_rawseti(L, result, to++);
    }
    lua_settop(L, original);
  }
  for (lua_pushnil(L); lua_next(L, original); lua_settop(L, original + 1)) {
    bool is_element = length > 0 && lua_type(L, -2) == LUA_TNUMBER;
    if (!is_element && copy(L, depth + 1)) {
      lua_pushvalue(L, -2);
      lua_insert(L, -2);
      lua_rawset(L, result);
    }
  }
  lua_settop(L, result);
  return true;
}

/* plain(table) -> the table if it is plain already, or else a copy in which a null is left out and
 * a list closes up over it */
static int plain(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_pushvalue(L, 1);
  bool is_plain = pop_if_plain(L, 1);
  lua_settop(L, 1);
  if (!is_plain) {
    copy(L, 1);
  }
  return 1;
}

void plain_register(lua_State *L) {
  lua_pushcfunction(L, plain);
  lua_setfield(L, -2, "plain");
}
