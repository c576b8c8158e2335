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

/* These bytes are not plain: they may need an escape. */
static const bool STOPS[256] = {
    [0 ... ' ' - 1] = true, ['"'] = true, ['\\'] = true, [DELETE... 0xFF] = true};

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

/* Writes one character that is not plain, and returns how many bytes it had. */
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

__attribute__((noinline)) static void write_escaped(Buffer *out, const Byte *at, const Byte *end) {
  buffer_add_char(out, '"');
  while (at < end) {
    const Byte *plain = at;
    while (at < end && !STOPS[*at]) {
      at++;
    }
    buffer_add(out, plain, (size_t)(at - plain));
    at += at < end ? write_character(out, at, end) : 0;
  }
  buffer_add_char(out, '"');
}

/* Copies eight bytes, and returns whether all are plain. A byte's top bit is set if it is DEL or
 * past ASCII, or if one of the subtractions wraps. */
static inline bool copy_block(char *to, const char *from) {
  const uint64_t ones = UINT64_MAX / 0xFF;
  uint64_t block;
  memcpy(&block, from, sizeof block);
  memcpy(to, &block, sizeof block);
  uint64_t quotes = (block ^ (ones * '"')) - ones, backslashes = (block ^ (ones * '\\')) - ones;
  uint64_t stops = block | (block + ones) | (block - ones * ' ') | quotes | backslashes;
  return (stops & (ones * 0x80)) == 0;
}

/* Copies text, and returns whether all of it is plain. */
static inline bool copy_plain(char *to, const char *from, size_t size) {
  const size_t block = sizeof(uint64_t);
  bool has_stop = false;
  if (size < block) {
    for (size_t at = 0; at < size; at++) {
      to[at] = from[at];
      has_stop |= STOPS[(Byte)from[at]];
    }
    return !has_stop;
  }
  for (size_t at = 0; at < size - block; at += block) {
    has_stop |= !copy_block(to + at, from + at);
  }
  /* The last block overlaps the one before it. */
  return copy_block(to + size - block, from + size - block) && !has_stop;
}

void json_write_string(Buffer *out, const char *text, size_t size) {
  char *quoted = buffer_extend(out, size + 2);
  quoted[0] = quoted[size + 1] = '"';
  if (!copy_plain(quoted + 1, text, size)) {
    out->length -= size + 2;
    write_escaped(out, (const Byte *)text, (const Byte *)text + size);
  }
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
