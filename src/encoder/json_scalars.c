#include "json_scalars.h"
#include "../utf8.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef unsigned char Byte;

enum {
  DELETE = 0x7F,
  NUMBER_SIZE = 48, /* This holds any number, with a locale's decimal point of several bytes. */
};

static const char SHORT_ESCAPES[] = {
    ['\b'] = 'b', ['\t'] = 't', ['\n'] = 'n',  ['\f'] = 'f',
    ['\r'] = 'r', ['"'] = '"',  ['\\'] = '\\',
};

/* These are C0, DEL, C1, the line and paragraph separators, and whatever changes the direction of
 * text, as in paytx.text. JSON allows all but the first as they are, but a terminal obeys them. */
static bool is_control(unsigned code) {
  return code < ' ' || (code >= DELETE && code <= 0x9F) || code == 0x61C || code == 0x200E ||
         code == 0x200F || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

static unsigned code_point(const Byte *at, int length) {
  unsigned code = length == 1 ? *at : *at & (0x7FU >> length);
  for (int i = 1; i < length; i++) {
    code = code << 6 | (at[i] & 0x3FU);
  }
  return code;
}

/* Writes one character that is not plain ASCII, and returns how many bytes it had. */
static int write_character(Buffer *out, const Byte *at, const Byte *end) {
  int length = *at < 0x80 ? 1 : utf8_length(at, end);
  if (length == 0) {
    buffer_add_text(out, "\xEF\xBF\xBD");
    return 1;
  }
  unsigned code = code_point(at, length);
  if (code < sizeof SHORT_ESCAPES && SHORT_ESCAPES[code] != 0) {
    buffer_add_char(out, '\\');
    buffer_add_char(out, SHORT_ESCAPES[code]);
  } else if (is_control(code)) {
    buffer_add_text(out, "\\u");
    for (int shift = 12; shift >= 0; shift -= 4) {
      buffer_add_char(out, "0123456789abcdef"[code >> shift & 0xF]);
    }
  } else {
    buffer_add(out, at, (size_t)length);
  }
  return length;
}

/* The NUL that ends every Lua string stops the loop. */
static const Byte *skip_plain(const Byte *at) {
  while (*at >= ' ' && *at < DELETE && *at != '"' && *at != '\\') {
    at++;
  }
  return at;
}

void json_write_string(Buffer *out, int index) {
  size_t size;
  const Byte *at = (const Byte *)lua_tolstring(out->L, index, &size);
  const Byte *end = at + size;
  buffer_add_char(out, '"');
  for (;;) {
    const Byte *stop = skip_plain(at);
    buffer_add(out, at, (size_t)(stop - at));
    if (stop == end) {
      break;
    }
    at = stop + write_character(out, stop, end);
  }
  buffer_add_char(out, '"');
}

static void write_integer(Buffer *out, int64_t value) {
  char digits[NUMBER_SIZE];
  size_t first = sizeof digits;
  uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
  do {
    digits[--first] = (char)('0' + rest % 10);
    rest /= 10;
  } while (rest > 0);
  if (value < 0) {
    digits[--first] = '-';
  }
  buffer_add(out, digits + first, sizeof digits - first);
}

static void write_float(Buffer *out, double value) {
  /* snprintf and strtod agree on the locale's decimal point, which is replaced below. */
  char text[NUMBER_SIZE];
  for (int precision = DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
    (void)snprintf(text, sizeof text, "%.*g", precision, value);
    if (strtod(text, NULL) == value) {
      break;
    }
  }
  size_t whole = strspn(text, "-0123456789");
  size_t point = strcspn(text + whole, "0123456789e");
  buffer_add(out, text, whole);
  if (text[whole] == '\0') {
    /* Bare digits past 2^53 would claim to be exact, and LuaJIT would read them as a string. */
    buffer_add_text(out, ".0");
  } else if (point > 0) {
    buffer_add_char(out, '.');
  }
  buffer_add_text(out, text + whole + point);
}

void json_write_number(Buffer *out, int index) {
#if LUA_VERSION_NUM >= 503
  if (lua_isinteger(out->L, index)) {
    write_integer(out, lua_tointeger(out->L, index));
    return;
  }
#endif
  double value = lua_tonumber(out->L, index);
  if (!isfinite(value)) {
    buffer_add_text(out, "null");
  } else if (fabs(value) < 0x1p53 && (double)(int64_t)value == value) {
    write_integer(out, (int64_t)value);
  } else {
    write_float(out, value);
  }
}
