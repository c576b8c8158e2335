#include "calendar.h"

#include <stdbool.h>
#include <stdint.h>

enum {
  MINUTE = 60,
  HOUR = 60 * MINUTE,
  DAY = 24 * HOUR,
  LAST_YEAR = 99999,
  CYCLE_YEARS = 400,
  CYCLE_DAYS = 146097,
  DAYS_FROM_YEAR_1_TO_1970 = 719162
};

/* Returns false when there is no such day. */
static bool find_midnight(int64_t year, int64_t month, int64_t day, int64_t *seconds) {
  static const int DAYS_BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  if (year < -1 || year > LAST_YEAR || month < 1 || month > 12) {
    return false;
  }
  bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  int before = DAYS_BEFORE[month - 1] + (is_leap && month > 2);
  int after = DAYS_BEFORE[month] + (is_leap && month >= 2);
  if (day < 1 || day > after - before) {
    return false;
  }
  /* The count runs one cycle ahead, so that no negative number is divided. */
  int64_t past = year - 1 + CYCLE_YEARS;
  int64_t days = past * 365 + past / 4 - past / 100 + past / 400 - CYCLE_DAYS + before + day - 1;
  *seconds = (days - DAYS_FROM_YEAR_1_TO_1970) * DAY;
  return true;
}

/* midnight(year, month, day) -> Unix time | nil */
static int midnight(lua_State *L) {
  int64_t seconds;
  if (find_midnight(luaL_checkinteger(L, 1), luaL_checkinteger(L, 2), luaL_checkinteger(L, 3),
                    &seconds)) {
    push_int64(L, seconds);
  } else {
    lua_pushnil(L);
  }
  return 1;
}

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/* In `shape`, 0 stands for a digit, and T for T, t or a space. The text's NUL fits nothing. */
static bool starts_like(const char *text, const char *shape) {
  for (; *shape != '\0'; shape++, text++) {
    bool is_separator = *shape == 'T' && (*text == 't' || *text == ' ');
    if (!(*shape == '0' ? is_digit(*text) : *text == *shape || is_separator)) {
      return false;
    }
  }
  return true;
}

static int64_t two_digits(const char *text) {
  return (text[0] - '0') * 10 + (text[1] - '0');
}

static const char *skip_fraction_and_space(const char *at) {
  if ((*at == '.' || *at == ',') && is_digit(at[1])) {
    for (at++; is_digit(*at); at++) {
    }
  }
  return *at == ' ' ? at + 1 : at;
}

/* wall_time(text) -> seconds as if it were UTC, year, the text of its offset, canonical | nothing.
 * It is canonical when it has a T and no leap second. */
static int wall_time(lua_State *L) {
  static const char SHAPE[] = "0000-00-00T00:00:00";
  size_t size;
  const char *text = luaL_checklstring(L, 1, &size);
  if (!starts_like(text, SHAPE)) {
    return 0;
  }
  int64_t year = two_digits(text) * 100 + two_digits(text + 2), date;
  int64_t hour = two_digits(text + 11), minute = two_digits(text + 14);
  int64_t second = two_digits(text + 17);
  if (!find_midnight(year, two_digits(text + 5), two_digits(text + 8), &date) || hour > 23 ||
      minute > 59 || second > 60) {
    return 0;
  }
  const char *offset = skip_fraction_and_space(text + sizeof SHAPE - 1);
  /* Unix time has no leap second, and the second before it keeps the day. */
  push_int64(L, date + hour * HOUR + minute * MINUTE + (second == 60 ? 59 : second));
  push_int64(L, year);
  lua_pushlstring(L, offset, size - (size_t)(offset - text));
  lua_pushboolean(L, text[10] == 'T' && second < 60);
  return 4;
}

void calendar_register(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"midnight", midnight}, {"wall_time", wall_time}, {NULL, NULL}};
  set_functions(L, functions);
}
