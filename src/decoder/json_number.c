/* JSON numbers: integers exactly, and floats correctly rounded, whatever the locale. */
#include "json_decoder.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

enum {
  UINT64_DIGITS = 19,    /* This many digits always fit in a uint64_t. */
  ROUNDING_DIGITS = 768, /* No halfway point between two doubles has more significant digits. */
  EXPONENT_DIGITS = 4,
  EXPONENT_LIMIT = 9999, /* Long before this exponent, any number is zero or infinite. */
};

/* A double holds every integer up to this one, and each of these powers, exactly. */
static const uint64_t EXACT_IN_DOUBLE = UINT64_C(1) << DBL_MANT_DIG;
static const double POWERS_OF_TEN[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* A number's magnitude is its digits, read with no point, times ten to the exponent. */
typedef struct {
  bool negative;
  const Byte *digits, *digits_end; /* The range may hold the decimal point. */
  uint64_t significand;            /* It has wrapped if there are more than UINT64_DIGITS digits. */
  ptrdiff_t digit_count;
  int64_t exponent;
} Decimal;

static bool is_digit(Byte byte) {
  return byte >= '0' && byte <= '9';
}

/* Adds one or more digits to the significand. */
static inline const Byte *read_digits(Decoder *decoder, const Byte *at, Decimal *decimal) {
  const Byte *first = at;
  for (; is_digit(json_peek(decoder, at)); at++) {
    decimal->significand = decimal->significand * 10 + (uint64_t)(*at - '0');
  }
  decimal->digit_count += at - first;
  decimal->digits_end = at;
  return at > first ? at : json_fail(decoder, at, "expected a digit");
}

static const Byte *read_fraction(Decoder *decoder, const Byte *point, Decimal *decimal) {
  const Byte *after = read_digits(decoder, point + 1, decimal);
  decimal->exponent = point + 1 - decimal->digits_end;
  return after;
}

static const Byte *read_exponent(Decoder *decoder, const Byte *letter, Decimal *decimal) {
  Byte sign = json_peek(decoder, letter + 1);
  const Byte *first = letter + 1 + (sign == '-' || sign == '+');
  const Byte *at = first;
  int64_t exponent = 0;
  for (; is_digit(json_peek(decoder, at)); at++) {
    /* Stops growing only where no run of zeros that fits in memory could make up for it. */
    if (exponent < INT64_MAX / 100) {
      exponent = exponent * 10 + (*at - '0');
    }
  }
  decimal->exponent += sign == '-' ? -exponent : exponent;
  return at > first ? at : json_fail(decoder, at, "expected a digit");
}

/* Writes "e", a sign, EXPONENT_DIGITS digits and a NUL. */
static void write_exponent(char *out, int64_t exponent) {
  int64_t size = exponent < 0 ? -exponent : exponent;
  size = size < EXPONENT_LIMIT ? size : EXPONENT_LIMIT;
  *out++ = 'e';
  *out++ = exponent < 0 ? '-' : '+';
  out[EXPONENT_DIGITS] = '\0';
  for (int i = EXPONENT_DIGITS - 1; i >= 0; i--, size /= 10) {
    out[i] = (char)('0' + size % 10);
  }
}

/* A locale changes only the decimal point for strtod, so strtod gets the number without one. */
static double round_with_strtod(const Decimal *decimal) {
  char text[ROUNDING_DIGITS + sizeof "1e+" + EXPONENT_DIGITS];
  size_t length = 0;
  int64_t exponent = decimal->exponent;
  bool inexact = false;
  for (const Byte *at = decimal->digits; at < decimal->digits_end; at++) {
    if (*at == '.' || (*at == '0' && length == 0)) {
      continue;
    }
    if (length < ROUNDING_DIGITS) {
      text[length++] = (char)*at;
    } else {
      exponent++;
      inexact |= *at != '0';
    }
  }
  /* One more digit stands for all that were dropped: it tips a tie just as they would. */
  text[length++] = inexact ? '1' : '0';
  write_exponent(text + length, exponent - 1);
  return strtod(text, NULL);
}

/* With two exact operands, the one rounding of a product or quotient is the right one (Clinger,
 * 1990), unless the CPU works in a wider type and so rounds twice. */
static double to_double(const Decimal *decimal) {
  const int64_t powers = sizeof POWERS_OF_TEN / sizeof *POWERS_OF_TEN;
  int64_t exponent = decimal->exponent;
  if (FLT_EVAL_METHOD != 0 || decimal->digit_count > UINT64_DIGITS ||
      decimal->significand > EXACT_IN_DOUBLE || exponent <= -powers || exponent >= powers) {
    return round_with_strtod(decimal);
  }
  double significand = (double)decimal->significand;
  return exponent < 0 ? significand / POWERS_OF_TEN[-exponent]
                      : significand * POWERS_OF_TEN[exponent];
}

/* Pushes nothing, and returns false, if the VM cannot hold the integer exactly. */
static bool push_integer(lua_State *L, const Decimal *decimal) {
  uint64_t magnitude = decimal->significand;
#if LUA_VERSION_NUM >= 503
  uint64_t largest = (uint64_t)LUA_MAXINTEGER + decimal->negative;
#else
  uint64_t largest = EXACT_IN_DOUBLE;
#endif
  if (decimal->digit_count > UINT64_DIGITS || magnitude > largest) {
    return false;
  }
  int64_t value = (int64_t)(decimal->negative ? 0 - magnitude : magnitude);
#if LUA_VERSION_NUM >= 503
  lua_pushinteger(L, (lua_Integer)value);
#else
  lua_pushnumber(L, (lua_Number)value);
#endif
  return true;
}

const Byte *json_read_number(Decoder *decoder, const Byte *at) {
  const Byte *start = at;
  Decimal decimal = {.negative = *start == '-', .digits = start + (*start == '-')};
  const Byte *whole_end = at = read_digits(decoder, decimal.digits, &decimal);
  if (decimal.digit_count > 1 && *decimal.digits == '0') {
    return json_fail(decoder, decimal.digits, "leading zero");
  }
  if (at != NULL && json_peek(decoder, at) == '.') {
    at = read_fraction(decoder, at, &decimal);
  }
  if (at != NULL && (json_peek(decoder, at) == 'e' || json_peek(decoder, at) == 'E')) {
    at = read_exponent(decoder, at, &decimal);
  }
  if (at == NULL) {
    return NULL;
  }
  if (at != whole_end) {
    double magnitude = to_double(&decimal);
    if (isinf(magnitude)) {
      return json_fail(decoder, start, "number too large");
    }
    lua_pushnumber(decoder->L, decimal.negative ? -magnitude : magnitude);
  } else if (!push_integer(decoder->L, &decimal)) {
    lua_pushlstring(decoder->L, (const char *)start, (size_t)(at - start));
  }
  return at;
}
