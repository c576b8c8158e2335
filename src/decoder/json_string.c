/* JSON strings. One pass checks a string and finds its end; only one with escapes gets a second. */
#include "../utf8.h"
#include "json_decoder.h"
#include "json_scan.h"

#include <stdbool.h>
#include <string.h>

enum {
  SHORT_STRING = 1024, /* Up to this many bytes are unescaped on the C stack. */
  UNIT_LENGTH = 6,     /* A \uXXXX escape has this many bytes. */
  HIGH_SURROGATE = 0xD800,
  LOW_SURROGATE = 0xDC00,
  SURROGATE_MASK = 0xFC00,
};

static const Byte SHORT_ESCAPES[256] = {
    ['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
    ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t',
};

static int hex_value(Byte digit) {
  if (digit >= '0' && digit <= '9') {
    return digit - '0';
  }
  int letter = digit | ('a' - 'A');
  return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

/* The UTF-16 unit that \uXXXX at `at` spells, or -1 if something else is there. */
static long read_unit(const Decoder *decoder, const Byte *at) {
  if (decoder->end - at < UNIT_LENGTH || at[0] != '\\' || at[1] != 'u') {
    return -1;
  }
  long unit = 0;
  for (int i = 2; i < UNIT_LENGTH; i++) {
    int value = hex_value(at[i]);
    if (value < 0) {
      return -1;
    }
    unit = unit * 16 + value;
  }
  return unit;
}

static const Byte *read_escape(Decoder *decoder, const Byte *at, long *code_point) {
  *code_point = SHORT_ESCAPES[json_peek(decoder, at + 1)];
  if (*code_point != 0) {
    return at + 2;
  }
  long first = read_unit(decoder, at);
  if (first < 0) {
    return json_fail(decoder, at, "invalid escape");
  }
  long half = first & SURROGATE_MASK;
  if (half != HIGH_SURROGATE && half != LOW_SURROGATE) {
    *code_point = first;
    return at + UNIT_LENGTH;
  }
  const Byte *next = at + UNIT_LENGTH;
  long second = read_unit(decoder, next);
  if (half != HIGH_SURROGATE || second < 0 || (second & SURROGATE_MASK) != LOW_SURROGATE) {
    return json_fail(decoder, at, "unpaired surrogate");
  }
  *code_point = 0x10000 + ((first - HIGH_SURROGATE) << 10) + (second - LOW_SURROGATE);
  return next + UNIT_LENGTH;
}

static Byte *write_utf8(Byte *out, long code_point) {
  static const Byte LEADS[] = {0x00, 0xC0, 0xE0, 0xF0};
  int trailing = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
  *out++ = (Byte)(LEADS[trailing] | code_point >> (6 * trailing));
  while (trailing-- > 0) {
    *out++ = (Byte)(0x80 | (code_point >> (6 * trailing) & 0x3F));
  }
  return out;
}

/* Checks a string from `at` on, and returns the position of its closing quote. */
static const Byte *find_closing_quote(Decoder *decoder, const Byte *at, bool *escaped) {
  while (at != NULL) {
    at = json_skip_plain(at, decoder->end);
    Byte stop = json_peek(decoder, at);
    if (stop == '"') {
      break;
    }
    if (stop == '\\') {
      long code_point;
      *escaped = true;
      at = read_escape(decoder, at, &code_point);
    } else if (stop >= 0x80) {
      int length = utf8_length(at, decoder->end);
      at = length > 0 ? at + length : json_fail(decoder, at, "invalid UTF-8");
    } else {
      at = json_fail(decoder, at, "control character in a string");
    }
  }
  return at;
}

/* The text has been checked. No escape is shorter than what it stands for, so `buffer` needs only
 * the text's own length. */
static void push_unescaped(Decoder *decoder, const Byte *at, const Byte *close, Byte *buffer) {
  Byte *out = buffer;
  while (at < close) {
    if (*at == '\\') {
      long code_point;
      at = read_escape(decoder, at, &code_point);
      out = write_utf8(out, code_point);
    } else {
      *out++ = *at++;
    }
  }
  lua_pushlstring(decoder->L, (const char *)buffer, (size_t)(out - buffer));
}

const Byte *json_read_string(Decoder *decoder, const Byte *at) {
  const Byte *text = at + 1;
  bool escaped = false;
  const Byte *close = find_closing_quote(decoder, text, &escaped);
  if (close == NULL) {
    return NULL;
  }
  size_t length = (size_t)(close - text);
  if (!escaped) {
    lua_pushlstring(decoder->L, (const char *)text, length);
  } else if (length <= SHORT_STRING) {
    Byte buffer[SHORT_STRING];
    push_unescaped(decoder, text, close, buffer);
  } else {
    push_unescaped(decoder, text, close, lua_newuserdata(decoder->L, length));
    lua_replace(decoder->L, -2);
  }
  return close + 1;
}
