#include "plain.h"

#include <stdbool.h>

enum {
  MAX_DEPTH =
      250, /* This is past the decoder's limit, so only a provider's own table reaches it. */
  SLOTS_PER_LEVEL = 6
};

/* `original` and `changes` are stack indexes. The value at `changes` is nil, or a table of the
 * members' plain copies, by key. */
typedef struct {
  int original, changes;
  int entries;
  bool has_null;
} Survey;

static bool make_plain(lua_State *L, int depth);

static bool is_null(lua_State *L) {
  return lua_type(L, -1) == LUA_TLIGHTUSERDATA && lua_touserdata(L, -1) == NULL;
}

/* Sets the key and value on top in a table, and leaves the key. */
static void set_keeping_key(lua_State *L, int table) {
  lua_pushvalue(L, -2);
  lua_insert(L, -2);
  lua_rawset(L, table);
}

/* Looks over the table on top, and pushes its `changes`. */
static Survey survey(lua_State *L, int depth) {
  Survey found = {.original = lua_gettop(L), .changes = lua_gettop(L) + 1};
  lua_pushnil(L);
  for (lua_pushnil(L); lua_next(L, found.original); found.entries++) {
    int type = lua_type(L, -1);
    if (type == LUA_TTABLE && make_plain(L, depth + 1)) {
      if (lua_isnil(L, found.changes)) {
        lua_newtable(L);
        lua_replace(L, found.changes);
      }
      set_keeping_key(L, found.changes);
    } else {
      found.has_null |= type == LUA_TLIGHTUSERDATA && is_null(L);
      lua_pop(L, 1);
    }
  }
  return found;
}

/* With a key and its value on top, puts the value's plain copy in its place, if it has one. */
static void take_change(lua_State *L, const Survey *found) {
  if (!lua_isnil(L, found->changes)) {
    lua_pushvalue(L, -2);
    lua_rawget(L, found->changes);
    lua_remove(L, lua_isnil(L, -1) ? -1 : -2);
  }
}

static void push_copy(lua_State *L, const Survey *found) {
  int length = (int)lua_rawlen(L, found->original), copy = found->changes + 1;
  lua_createtable(L, length, found->entries > length ? found->entries - length : 0);
  for (int from = 1, to = 1; from <= length; from++, lua_settop(L, copy)) {
    lua_pushinteger(L, from);
    lua_rawgeti(L, found->original, from);
    take_change(L, found);
    if (!is_null(L)) {
      lua_rawseti(L, copy, to++);
    }
  }
  for (lua_pushnil(L); lua_next(L, found->original);) {
    bool is_in_list = length > 0 && lua_type(L, -2) == LUA_TNUMBER;
    if (is_in_list || is_null(L)) {
      lua_pop(L, 1);
    } else {
      take_change(L, found);
      set_keeping_key(L, copy);
    }
  }
}

/* If the table on top is empty and was made from a list, notes that in `empty_lists`. */
static void note_empty_list(lua_State *L, const Survey *found) {
  bool was_list = lua_rawlen(L, found->original) > 0 || found->entries == 0;
  if (was_list && lua_rawlen(L, -1) == 0) {
    lua_pushvalue(L, -1);
    lua_pushboolean(L, true);
    lua_rawset(L, lua_upvalueindex(1));
  }
}

/* Replaces the table on top with a copy unless it is plain, and returns whether it did. */
static bool make_plain(lua_State *L, int depth) {
  if (depth > MAX_DEPTH) {
    luaL_error(L, "paytx: a record's table holds itself, or nests more than %d deep", MAX_DEPTH);
  }
  luaL_checkstack(L, SLOTS_PER_LEVEL, "copying a table");
  Survey found = survey(L, depth);
  bool needs_copy =
      found.has_null || !lua_isnil(L, found.changes) || lua_getmetatable(L, found.original);
  if (needs_copy) {
    lua_settop(L, found.changes);
    push_copy(L, &found);
    note_empty_list(L, &found);
    lua_replace(L, found.original);
  }
  lua_settop(L, found.original);
  return needs_copy;
}

/* plain(table) -> the table, or a copy without nulls and metatables. A list keeps no gap where a
 * null was. Members that need no change are shared with the original. */
static int plain(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  make_plain(L, 1);
  return 1;
}

void plain_register(lua_State *L) {
  /* A plain table has no metatable to tell [] from {}, so a set with weak keys does. */
  lua_newtable(L);
  lua_newtable(L);
  lua_pushliteral(L, "k");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_pushvalue(L, -1);
  lua_setfield(L, -3, "empty_lists");
  lua_pushcclosure(L, plain, 1);
  lua_setfield(L, -2, "plain");
}
