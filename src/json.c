/* JSON's structure, by recursive descent. A container's contents wait on the Lua stack until it
 * closes, so that its table is made once, at its final size. */
#include "json.h"
#include "json_decoder.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define MAX_DEPTH 200
#define QUOTED(text) #text
#define TOO_DEEP_MESSAGE(limit) "nested more than " QUOTED(limit) " deep"

/* LuaJIT gives a C function 8000 stack slots, so a wide container is moved to its table in batches.
 * Once the stack is crowded, each further level holds only its table and one member. */
enum {
  BATCH_SLOTS = 256,
  CROWDED_SLOTS = 4096,
  MEMBER_SLOTS = 2,
  SPARE_SLOTS = 4,
};
_Static_assert(CROWDED_SLOTS + BATCH_SLOTS + MAX_DEPTH * (1 + MEMBER_SLOTS) + SPARE_SLOTS < 8000,
               "a document that is both wide and deep must fit LuaJIT's stack");

static const char TOO_DEEP[] = TOO_DEEP_MESSAGE(MAX_DEPTH);

typedef struct {
  bool is_object;
  int base;    /* the stack index at which the table ends up */
  int pending; /* slots that wait to be moved to the table */
  int stored;  /* slots already moved; the table exists once there are any */
} Container;

static const Byte *read_value(Decoder *decoder, const Byte *at);

static inline const Byte *skip_space(const Decoder *decoder, const Byte *at) {
  while (at < decoder->end && *at <= ' ' &&
         (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t')) {
    at++;
  }
  return at;
}

static void flush(lua_State *L, Container *container) {
  int base = container->base, pending = container->pending;
  if (container->stored == 0) {
    lua_createtable(L, container->is_object ? 0 : pending, container->is_object ? pending / 2 : 0);
    lua_insert(L, base);
  }
  if (container->is_object) {
    for (int key = base + 1; key < base + pending; key += 2) {
      lua_pushvalue(L, key);
      lua_pushvalue(L, key + 1);
      lua_rawset(L, base);
    }
    lua_settop(L, base);
  } else {
    for (int i = pending; i > 0; i--) {
      lua_rawseti(L, base, container->stored + i);
    }
  }
  container->stored += pending;
  container->pending = 0;
}

static const Byte *read_member(Decoder *decoder, const Byte *at) {
  if (json_peek(decoder, at) != '"') {
    return json_fail(decoder, at, "expected a key in double quotes");
  }
  at = json_read_string(decoder, at);
  if (at == NULL) {
    return NULL;
  }
  at = skip_space(decoder, at);
  if (json_peek(decoder, at) != ':') {
    return json_fail(decoder, at, "expected ':'");
  }
  return read_value(decoder, skip_space(decoder, at + 1));
}

static const Byte *read_container(Decoder *decoder, const Byte *at) {
  lua_State *L = decoder->L;
  bool is_object = *at == '{';
  Byte closer = is_object ? '}' : ']';
  if (decoder->depth == MAX_DEPTH) {
    return json_fail(decoder, at, TOO_DEEP);
  }
  at = skip_space(decoder, at + 1);
  if (json_peek(decoder, at) == closer) {
    lua_newtable(L);
    if (!is_object) {
      lua_pushvalue(L, lua_upvalueindex(1));
      lua_setmetatable(L, -2);
    }
    return at + 1;
  }
  Container container = {.is_object = is_object, .base = lua_gettop(L) + 1};
  int batch = container.base < CROWDED_SLOTS ? BATCH_SLOTS : MEMBER_SLOTS;
  luaL_checkstack(L, batch + SPARE_SLOTS, "decoding JSON");
  decoder->depth++;
  for (;;) {
    at = is_object ? read_member(decoder, at) : read_value(decoder, at);
    if (at == NULL) {
      return NULL;
    }
    container.pending += is_object ? 2 : 1;
    at = skip_space(decoder, at);
    if (json_peek(decoder, at) != ',') {
      break;
    }
    at = skip_space(decoder, at + 1);
    if (container.pending == batch) {
      flush(L, &container);
    }
  }
  if (json_peek(decoder, at) != closer) {
    return json_fail(decoder, at, is_object ? "expected ',' or '}'" : "expected ',' or ']'");
  }
  flush(L, &container);
  decoder->depth--;
  return at + 1;
}

static inline const Byte *read_word(Decoder *decoder, const Byte *at, const char *word) {
  size_t length = strlen(word);
  if ((size_t)(decoder->end - at) < length || memcmp(at, word, length) != 0) {
    return json_fail(decoder, at, "expected a value");
  }
  return at + length;
}

static const Byte *read_value(Decoder *decoder, const Byte *at) {
  Byte first = json_peek(decoder, at);
  switch (first) {
  case '"':
    return json_read_string(decoder, at);
  case '{':
  case '[':
    return read_container(decoder, at);
  case 't':
    lua_pushboolean(decoder->L, true);
    return read_word(decoder, at, "true");
  case 'f':
    lua_pushboolean(decoder->L, false);
    return read_word(decoder, at, "false");
  case 'n':
    lua_pushlightuserdata(decoder->L, NULL);
    return read_word(decoder, at, "null");
  default:
    if (first == '-' || (first >= '0' && first <= '9')) {
      return json_read_number(decoder, at);
    }
    return json_fail(decoder, at, "expected a value");
  }
}

static int push_failure(const Decoder *decoder, const Byte *start) {
  lua_State *L = decoder->L;
  const char *problem = decoder->problem_at == decoder->end ? "unexpected end" : decoder->problem;
  lua_pushnil(L);
  lua_pushfstring(L, "%s at byte %d", problem, (int)(decoder->problem_at - start) + 1);
  if (problem != TOO_DEEP) {
    return 2;
  }
  lua_pushliteral(L, "too_deep");
  return 3;
}

int json_decode(lua_State *L, const char *text, size_t length) {
  const Byte *start = (const Byte *)text;
  Decoder decoder = {.L = L, .end = start + length};
  int top = lua_gettop(L);
  const Byte *at = read_value(&decoder, skip_space(&decoder, start));
  if (at != NULL) {
    at = skip_space(&decoder, at);
    if (at == decoder.end) {
      return 1;
    }
    json_fail(&decoder, at, "text after the value");
  }
  lua_settop(L, top);
  return push_failure(&decoder, start);
}

static int decode(lua_State *L) {
  size_t length;
  luaL_checktype(L, 1, LUA_TSTRING);
  const char *text = lua_tolstring(L, 1, &length);
  return json_decode(L, text, length);
}

void json_register(lua_State *L) {
  lua_pushlightuserdata(L, NULL);
  lua_setfield(L, -2, "null");
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_setfield(L, -3, "array");
  lua_pushcclosure(L, decode, 1);
  lua_setfield(L, -2, "decode");
}
