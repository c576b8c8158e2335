/* JSON's structure, by recursive descent. A container's contents wait on the Lua stack until it
 * closes, so that its table is made once, at its final size. */
#include "json.h"
#include "json_decoder.h"
#include "json_keys.h"

#include <stdbool.h>
#include <string.h>

#define MAX_DEPTH 200
#define QUOTED(text) #text
#define TOO_DEEP_MESSAGE(limit) "nested more than " QUOTED(limit) " deep"

/* LuaJIT gives a C function 8000 stack slots, so a wide container is moved to its table in batches.
 * Once the stack is crowded, each further level holds only its table and one member. */
enum {
  BATCH_SLOTS = 128,
  CROWDED_SLOTS = 4096,
  MEMBER_SLOTS = 2,
  SPARE_SLOTS = 3, /* These hold the table, and copies of a key and a value. */
};
_Static_assert(CROWDED_SLOTS + BATCH_SLOTS + MAX_DEPTH * (1 + MEMBER_SLOTS) + SPARE_SLOTS < 8000,
               "a document that is both wide and deep must fit LuaJIT's stack");

static const char TOO_DEEP[] = TOO_DEEP_MESSAGE(MAX_DEPTH);

enum {
  ARRAY_UPVALUE = 1,
  KEYS_UPVALUE,
  KEY_STRINGS_UPVALUE,
};

#if LUA_VERSION_NUM >= 503
typedef lua_Integer Count;
#else
typedef int Count; /* An int is enough, since a string in LuaJIT is under 2 GiB. */
#endif

typedef struct {
  bool is_object;
  int table;    /* This stack index holds nil until the first batch is stored. */
  int pending;  /* This many slots above the table wait to be stored. */
  Count stored; /* This many slots are in the table already. */
} Container;

static const Byte *read_value(Decoder *decoder, const Byte *at);

static inline const Byte *skip_space(const Decoder *decoder, const Byte *at) {
  while (at < decoder->end && *at <= ' ' &&
         (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t')) {
    at++;
  }
  return at;
}

static void store_elements(lua_State *L, const Container *array) {
  for (int i = array->pending; i > 0; i--) {
    lua_rawseti(L, array->table, array->stored + i);
  }
}

/* Popping is the quick way, but it runs backwards, so the first of two equal keys would win. */
static void store_members(lua_State *L, const Container *object, bool keys_may_repeat) {
  int table = object->table, top = table + object->pending;
  if (!keys_may_repeat) {
    for (; top > table; top -= MEMBER_SLOTS) {
      lua_rawset(L, table);
    }
    return;
  }
  for (int key = table + 1; key < top; key += MEMBER_SLOTS) {
    lua_pushvalue(L, key);
    lua_pushvalue(L, key + 1);
    lua_rawset(L, table);
  }
  lua_settop(L, table);
}

static void store_batch(lua_State *L, Container *container, const KeySet *keys) {
  bool is_object = container->is_object;
  if (container->stored == 0) {
    int pending = container->pending;
    lua_createtable(L, is_object ? 0 : pending, is_object ? pending / MEMBER_SLOTS : 0);
    lua_replace(L, container->table);
  }
  if (is_object) {
    store_members(L, container, keys->may_repeat);
  } else {
    store_elements(L, container);
  }
  container->stored += container->pending;
  container->pending = 0;
}

static const Byte *read_member(Decoder *decoder, const Byte *at, KeySet *keys) {
  if (json_peek(decoder, at) != '"') {
    return json_fail(decoder, at, "expected a key in double quotes");
  }
  at = json_read_key(decoder, at, keys);
  if (at == NULL) {
    return NULL;
  }
  at = skip_space(decoder, at);
  if (json_peek(decoder, at) != ':') {
    return json_fail(decoder, at, "expected ':'");
  }
  return read_value(decoder, skip_space(decoder, at + 1));
}

/* Pushes a table of one or more members or elements, and stops where no comma follows. */
static const Byte *read_contents(Decoder *decoder, const Byte *at, bool is_object) {
  lua_State *L = decoder->L;
  Container container = {.is_object = is_object, .table = lua_gettop(L) + 1};
  KeySet keys = {0};
  int batch = container.table < CROWDED_SLOTS ? BATCH_SLOTS : MEMBER_SLOTS;
  luaL_checkstack(L, batch + SPARE_SLOTS, "decoding JSON");
  lua_pushnil(L);
  for (;;) {
    at = is_object ? read_member(decoder, at, &keys) : read_value(decoder, at);
    if (at == NULL) {
      return NULL;
    }
    container.pending += is_object ? MEMBER_SLOTS : 1;
    at = skip_space(decoder, at);
    bool last = json_peek(decoder, at) != ',';
    if (last || container.pending == batch) {
      store_batch(L, &container, &keys);
    }
    if (last) {
      return at;
    }
    at = skip_space(decoder, at + 1);
  }
}

static void push_empty(lua_State *L, bool is_object) {
  lua_newtable(L);
  if (!is_object) {
    lua_pushvalue(L, lua_upvalueindex(ARRAY_UPVALUE));
    lua_setmetatable(L, -2);
  }
}

static const Byte *read_container(Decoder *decoder, const Byte *at) {
  bool is_object = *at == '{';
  Byte closer = is_object ? '}' : ']';
  if (decoder->depth == MAX_DEPTH) {
    return json_fail(decoder, at, TOO_DEEP);
  }
  at = skip_space(decoder, at + 1);
  if (json_peek(decoder, at) == closer) {
    push_empty(decoder->L, is_object);
    return at + 1;
  }
  decoder->depth++;
  at = read_contents(decoder, at, is_object);
  decoder->depth--;
  if (at == NULL) {
    return NULL;
  }
  if (json_peek(decoder, at) != closer) {
    return json_fail(decoder, at, is_object ? "expected ',' or '}'" : "expected ',' or ']'");
  }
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

static const Byte *read_document(Decoder *decoder, const Byte *at) {
  at = read_value(decoder, skip_space(decoder, at));
  if (at == NULL) {
    return NULL;
  }
  at = skip_space(decoder, at);
  return at == decoder->end ? at : json_fail(decoder, at, "text after the value");
}

static int push_failure(const Decoder *decoder, const Byte *text) {
  lua_State *L = decoder->L;
  const char *problem = decoder->problem_at == decoder->end ? "unexpected end" : decoder->problem;
  lua_settop(L, 1);
  lua_pushnil(L);
  lua_pushfstring(L, "%s at byte ", problem);
  lua_pushinteger(L, decoder->problem_at - text + 1);
  lua_concat(L, 2);
  if (problem != TOO_DEEP) {
    return 2;
  }
  lua_pushliteral(L, "too_deep");
  return 3;
}

/* Leaves the text at the bottom of the stack, and the key cache's strings above it. */
static Decoder open_decoder(lua_State *L, const Byte **text) {
  size_t length;
  *text = (const Byte *)lua_tolstring(L, 1, &length);
  lua_settop(L, 1);
  lua_pushvalue(L, lua_upvalueindex(KEY_STRINGS_UPVALUE));
  return (Decoder){
      .L = L,
      .end = *text + length,
      .keys = lua_touserdata(L, lua_upvalueindex(KEYS_UPVALUE)),
      .key_strings = lua_gettop(L),
  };
}

/* decode(text) -> value | nil, message, "too_deep"? */
static int decode(lua_State *L) {
  if (lua_type(L, 1) != LUA_TSTRING) {
    return luaL_error(L, "paytx.json.decode: the text must be a string, not %s",
                      luaL_typename(L, 1));
  }
  const Byte *text;
  Decoder decoder = open_decoder(L, &text);
  return read_document(&decoder, text) != NULL ? 1 : push_failure(&decoder, text);
}

/* decode_after(text, skipped) -> value, how many bytes it and those take | nil, message
 * Reads the one value that follows the first `skipped` bytes, and looks no further. */
static int decode_after(lua_State *L) {
  luaL_checktype(L, 1, LUA_TSTRING);
  lua_Integer skipped = luaL_checkinteger(L, 2);
  const Byte *text;
  Decoder decoder = open_decoder(L, &text);
  luaL_argcheck(L, skipped >= 0 && skipped <= decoder.end - text, 2, "out of range");
  const Byte *end = read_value(&decoder, text + skipped);
  if (end == NULL) {
    return push_failure(&decoder, text);
  }
  lua_pushinteger(L, end - text);
  return 2;
}

void json_register(lua_State *L) {
  lua_pushlightuserdata(L, NULL);
  lua_setfield(L, -2, "null");
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_setfield(L, -3, "array");
  json_push_key_cache(L);
  for (int i = 0; i < KEY_STRINGS_UPVALUE; i++) {
    lua_pushvalue(L, -KEY_STRINGS_UPVALUE); /* The two functions share their upvalues. */
  }
  lua_pushcclosure(L, decode_after, KEY_STRINGS_UPVALUE);
  lua_setfield(L, -2 - KEY_STRINGS_UPVALUE, "decode_after");
  lua_pushcclosure(L, decode, KEY_STRINGS_UPVALUE);
  lua_setfield(L, -2, "decode");
}
