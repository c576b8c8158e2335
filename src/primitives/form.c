#include "form.h"

#include <stdbool.h>
#include <stdio.h>

static bool is_unreserved(unsigned char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' ||
         c == '.' || c == '_' || c == '~';
}

static void add_escaped(luaL_Buffer *buffer, const char *text, size_t size) {
  static const char HEX[] = "0123456789ABCDEF";
  for (size_t i = 0; i < size; i++) {
    unsigned char c = (unsigned char)text[i];
    if (is_unreserved(c)) {
      luaL_addchar(buffer, text[i]);
    } else {
      char escape[] = {'%', HEX[c / 16], HEX[c % 16]};
      luaL_addlstring(buffer, escape, sizeof escape);
    }
  }
}

/* Makes a whole number on top its digits. Lua's own text for one may be "1e+15" or "100.0". */
static bool to_text(lua_State *L) {
  if (lua_type(L, -1) != LUA_TNUMBER) {
    return lua_type(L, -1) == LUA_TSTRING;
  }
  double number = lua_tonumber(L, -1);
  if (!(number > -0x1p53 && number < 0x1p53) || (double)(long long)number != number) {
    return false;
  }
  char digits[24];
  int length = snprintf(digits, sizeof digits, "%lld", (long long)number);
  lua_pop(L, 1);
  lua_pushlstring(L, digits, (size_t)length);
  return true;
}

static void refuse(lua_State *L, int name) {
  luaL_error(L,
             "paytx: a query or form must map names to strings or whole numbers, or to lists of "
             "them; see \"%s\"",
             lua_type(L, name) == LUA_TSTRING ? lua_tostring(L, name) : "?");
}

/* Replaces the value on top with "name=value&". `name` is a stack index. */
static void encode_value(lua_State *L, int name) {
  if (!to_text(L)) {
    refuse(L, name);
  }
  size_t name_size, value_size;
  const char *name_text = lua_tolstring(L, name, &name_size);
  const char *value = lua_tolstring(L, -1, &value_size);
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  add_escaped(&buffer, name_text, name_size);
  luaL_addchar(&buffer, '=');
  add_escaped(&buffer, value, value_size);
  luaL_addchar(&buffer, '&');
  luaL_pushresult(&buffer);
  lua_replace(L, -2);
}

static int count_members(lua_State *L, int table) {
  int count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    count++;
  }
  return count;
}

/* Replaces the list on top with "name=first&name=second&". A table with a hole or a named member
 * has a nil at one of the positions, and is refused for it. */
static void encode_list(lua_State *L, int name) {
  int list = lua_gettop(L);
  int count = count_members(L, list);
  lua_pushliteral(L, "");
  for (int position = 1; position <= count; position++) {
    lua_rawgeti(L, list, position);
    encode_value(L, name);
    lua_concat(L, 2);
  }
  lua_replace(L, list);
}

/* Replaces the value of the pair on top with the pair's encoding. */
static void encode_field(lua_State *L) {
  int name = lua_gettop(L) - 1;
  if (lua_type(L, name) != LUA_TSTRING) {
    refuse(L, name);
  }
  if (lua_istable(L, -1)) {
    encode_list(L, name);
  } else {
    encode_value(L, name);
  }
}

/* form(fields) -> "a=1&b=2". The names are sorted, so that the same request always has the same
 * bytes. A list repeats its name, in the list's order. */
static int form(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  int count = 0; /* fields, which wait in order on the stack, between the table and the key */
  for (lua_pushnil(L); lua_next(L, 1); count++) {
    luaL_checkstack(L, LUA_MINSTACK, "encoding a form");
    encode_field(L);
    int place = 2;
    while (place < 2 + count && strcmp(lua_tostring(L, place), lua_tostring(L, -1)) < 0) {
      place++;
    }
    lua_insert(L, place);
  }
  lua_concat(L, count);
  size_t size;
  const char *text = lua_tolstring(L, -1, &size);
  lua_pushlstring(L, text, size > 0 ? size - 1 : 0);
  return 1;
}

void form_register(lua_State *L) {
  lua_pushcfunction(L, form);
  lua_setfield(L, -2, "form");
}
