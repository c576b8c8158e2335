#include "form.h"

#include <math.h>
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

enum {
  DIGITS_SIZE = 24,
  /* The stack holds the table of fields, and then its names in order. */
  FIELDS = 1,
  FIRST_NAME = 2
};

typedef struct {
  lua_State *L;
  luaL_Buffer buffer;
  bool is_empty;
} Form;

static void refuse(lua_State *L, int name) {
  luaL_error(L,
             "paytx: a query or form must map names to strings or whole numbers, or to lists of "
             "them; see \"%s\"",
             lua_type(L, name) == LUA_TSTRING ? lua_tostring(L, name) : "?");
}

/* Lua's own text for a whole number may be "1e+15" or "100.0", so this writes the digits. */
static size_t write_digits(lua_State *L, int name, char digits[DIGITS_SIZE]) {
  double number = lua_type(L, -1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
  if (!(number > -0x1p53 && number < 0x1p53) || (double)(long long)number != number) {
    refuse(L, name);
  }
  return (size_t)snprintf(digits, DIGITS_SIZE, "%lld", (long long)number);
}

/* Adds "name=value" for the value on top, and pops the value and the `below` slots under it. The
 * buffer needs its own slot on top again before it is used. The fields keep the string alive. */
static void add_pair(Form *form, int name, int below) {
  lua_State *L = form->L;
  char digits[DIGITS_SIZE];
  size_t name_size, value_size;
  const char *name_text = lua_tolstring(L, name, &name_size);
  const char *value = digits;
  if (lua_type(L, -1) == LUA_TSTRING) {
    value = lua_tolstring(L, -1, &value_size);
  } else {
    value_size = write_digits(L, name, digits);
  }
  lua_pop(L, 1 + below);

  if (!form->is_empty) {
    luaL_addchar(&form->buffer, '&');
  }
  form->is_empty = false;
  add_escaped(&form->buffer, name_text, name_size);
  luaL_addchar(&form->buffer, '=');
  add_escaped(&form->buffer, value, value_size);
}

static void push_value(lua_State *L, int name) {
  lua_pushvalue(L, name);
  lua_rawget(L, FIELDS);
}

/* Pops a table, and returns how many members it has. */
static int pop_count(lua_State *L) {
  int count = 0;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    count++;
  }
  lua_pop(L, 1);
  return count;
}

/* A table with a hole or a named member has a nil at one of the positions, and is refused. */
static void add_field(Form *form, int name) {
  lua_State *L = form->L;
  push_value(L, name);
  if (!lua_istable(L, -1)) {
    add_pair(form, name, 0);
    return;
  }
  int count = pop_count(L);
  for (int position = 1; position <= count; position++) {
    push_value(L, name);
    lua_rawgeti(L, -1, position);
    add_pair(form, name, 1);
  }
}

/* Pushes the names in order, and returns the index of the last. */
static int push_names(lua_State *L) {
  for (lua_pushnil(L); lua_next(L, FIELDS);) {
    luaL_checkstack(L, LUA_MINSTACK, "encoding a form");
    int key = lua_gettop(L) - 1, place = FIRST_NAME;
    if (lua_type(L, key) != LUA_TSTRING) {
      refuse(L, key);
    }
    const char *name = lua_tostring(L, key);
    while (place < key && strcmp(lua_tostring(L, place), name) < 0) {
      place++;
    }
    lua_pop(L, 1);
    lua_pushvalue(L, key);
    lua_insert(L, place);
  }
  return lua_gettop(L);
}

/* form(fields) -> "a=1&b=2". The names are sorted, so that the same request always has the same
 * bytes. A list repeats its name, in the list's order. */
static int encode_form(lua_State *L) {
  luaL_checktype(L, FIELDS, LUA_TTABLE);
  lua_settop(L, FIELDS);
  int last_name = push_names(L);
  Form form;
  form.L = L;
  form.is_empty = true;
  luaL_buffinit(L, &form.buffer);
  for (int name = FIRST_NAME; name <= last_name; name++) {
    add_field(&form, name);
  }
  luaL_pushresult(&form.buffer);
  return 1;
}

void form_register(lua_State *L) {
  lua_pushcfunction(L, encode_form);
  lua_setfield(L, -2, "form");
}
