#include "csv.h"
#include "buffer.h"

#include <stdbool.h>

enum {
  CELLS = 1,
  ARE_FIGURES,
  SEPARATOR,
  SPELL,
};

enum {
  FIRST_BYTES = 2048
};

static bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

/* A spreadsheet would run such a cell. The NUL that ends every Lua string stops the loop. */
static bool is_formula(const char *text) {
  if (*text == '\t' || *text == '\r') {
    return true;
  }
  while (is_space(*text)) {
    text++;
  }
  return *text == '=' || *text == '+' || *text == '-' || *text == '@';
}

/* Semicolons and tabs are quoted too, as some spreadsheets would start a new cell there. */
static bool needs_quotes(const char *text, size_t size) {
  static const bool SPECIAL[256] = {
      ['"'] = true, [','] = true, [';'] = true, ['\t'] = true, ['\r'] = true, ['\n'] = true};
  for (size_t i = 0; i < size; i++) {
    if (SPECIAL[(unsigned char)text[i]]) {
      return true;
    }
  }
  return false;
}

static const char *check_text(lua_State *L, size_t *size) {
  const char *text = lua_tolstring(L, -1, size);
  if (text == NULL) {
    luaL_error(L, "paytx: a %s cannot be a cell of CSV", luaL_typename(L, -1));
  }
  return text;
}

/* Writes the string or number on top of the stack, which it may replace. */
static void write_text(Buffer *out) {
  lua_State *L = out->L;
  size_t size;
  const char *text = check_text(L, &size);
  const char *guard = is_formula(text) ? "'" : "";
  if (!lua_isnil(L, SPELL)) {
    lua_pushvalue(L, SPELL);
    lua_insert(L, -2);
    lua_call(L, 1, 1);
    text = check_text(L, &size);
  }
  if (!needs_quotes(text, size)) {
    buffer_add_text(out, guard);
    buffer_add(out, text, size);
    return;
  }
  buffer_add_char(out, '"');
  buffer_add_text(out, guard);
  for (size_t i = 0; i < size; i++) {
    if (text[i] == '"') {
      buffer_add_char(out, '"');
    }
    buffer_add_char(out, text[i]);
  }
  buffer_add_char(out, '"');
}

/* Writes the decimal text on top of the stack, which stays a number even when it is negative. */
static void write_figure(Buffer *out, char point) {
  size_t size;
  const char *text = check_text(out->L, &size);
  luaL_argcheck(out->L, strspn(text, "-.0123456789") == size, CELLS, "a figure holds other text");
  char *written = memcpy(buffer_extend(out, size), text, size);
  char *dot = memchr(written, '.', size);
  if (dot != NULL) {
    *dot = point;
  }
}

static bool is_figure(lua_State *L, int column) {
  lua_rawgeti(L, ARE_FIGURES, column);
  bool answer = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return answer;
}

/* csv_line(cells, are_figures, separator, spell?) -> line
 * `are_figures` has a boolean for each column, so any cell may be nil. Between semicolons, a figure
 * has a decimal comma. spell(text) gives what to write in place of a text. */
static int csv_line(lua_State *L) {
  char first_bytes[FIRST_BYTES];
  luaL_checktype(L, CELLS, LUA_TTABLE);
  luaL_checktype(L, ARE_FIGURES, LUA_TTABLE);
  char separator = *luaL_checkstring(L, SEPARATOR);
  int columns = (int)lua_rawlen(L, ARE_FIGURES);
  lua_settop(L, SPELL);
  Buffer out = buffer_open(L, first_bytes, sizeof first_bytes);
  for (int column = 1; column <= columns; column++, lua_pop(L, 1)) {
    if (column > 1) {
      buffer_add_char(&out, separator);
    }
    lua_rawgeti(L, CELLS, column);
    int type = lua_type(L, -1);
    if (type == LUA_TBOOLEAN) {
      buffer_add_text(&out, lua_toboolean(L, -1) ? "true" : "false");
    } else if (type != LUA_TNIL && is_figure(L, column)) {
      write_figure(&out, separator == ';' ? ',' : '.');
    } else if (type != LUA_TNIL) {
      write_text(&out);
    }
  }
  buffer_add_text(&out, "\r\n");
  buffer_push(&out);
  return 1;
}

void csv_register(lua_State *L) {
  lua_pushcfunction(L, csv_line);
  lua_setfield(L, -2, "csv_line");
}
