/* Replies use the same few object keys again and again, and finding one in a small cache costs
 * less than having Lua hash and intern it. The cache changes no result. It is all inline, because
 * this is the decoder's hottest path. */
#ifndef PAYTX_JSON_KEYS_H
#define PAYTX_JSON_KEYS_H

#include "json_decoder.h"
#include "json_scan.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
  KEY_WORDS = 4,
  KEY_SLOT_BITS = 10,
  KEY_SLOTS = 1 << KEY_SLOT_BITS,
};

/* A key and its closing quote, padded with zeros. So no key matches an unused slot. */
typedef struct {
  uint64_t words[KEY_WORDS];
} Spelling;

/* A Lua table holds the string for each slot in use, at the slot's number plus one. */
struct KeyCache {
  Spelling slots[KEY_SLOTS];
};

/* The slots that one object's keys fell in. Keys in different slots are certainly different. */
typedef struct {
  uint64_t bits[KEY_SLOTS / 64];
  bool may_repeat;
} KeySet;

/* Pushes an empty KeyCache, then the table for its strings. */
static inline void json_push_key_cache(lua_State *L) {
  memset(lua_newuserdata(L, sizeof(KeyCache)), 0, sizeof(KeyCache));
  lua_createtable(L, KEY_SLOTS, 0);
}

static inline Spelling spell(const Byte *text, size_t length, const Byte *end) {
  static const uint64_t ONES_THEN_ZEROS[2 * KEY_WORDS] = {UINT64_MAX, UINT64_MAX, UINT64_MAX,
                                                          UINT64_MAX};
  Spelling spelling, mask;
  Byte padded[sizeof spelling];
  if ((size_t)(end - text) < sizeof spelling) {
    memset(padded, 0, sizeof padded);
    text = memcpy(padded, text, length);
  }
  /* Copying a fixed size and masking it is much quicker than copying `length` bytes. */
  memcpy(&spelling, text, sizeof spelling);
  memcpy(&mask, (const Byte *)ONES_THEN_ZEROS + sizeof mask - length, sizeof mask);
  for (int i = 0; i < KEY_WORDS; i++) {
    spelling.words[i] &= mask.words[i];
  }
  return spelling;
}

/* Fibonacci hashing. A collision costs only a miss, so hostile keys gain nothing. */
static inline unsigned slot_of(const Spelling *spelling) {
  const uint64_t *words = spelling->words;
  uint64_t folded = words[0] + 3 * words[1] + 5 * words[2] + 7 * words[3];
  return (unsigned)(folded * UINT64_C(0x9E3779B97F4A7C15) >> (64 - KEY_SLOT_BITS));
}

static inline void add_to_set(KeySet *set, unsigned slot) {
  uint64_t bit = UINT64_C(1) << slot % 64;
  set->may_repeat |= (set->bits[slot / 64] & bit) != 0;
  set->bits[slot / 64] |= bit;
}

/* Reads as json_read_string does, and notes the key in `seen`. */
static inline const Byte *json_read_key(Decoder *decoder, const Byte *at, KeySet *seen) {
  const Byte *text = at + 1;
  const Byte *close = json_skip_plain(text, decoder->end);
  size_t length = (size_t)(close - text);
  if (json_peek(decoder, close) != '"' || length >= sizeof(Spelling)) {
    seen->may_repeat = true;
    return json_read_string(decoder, at);
  }
  Spelling spelling = spell(text, length + 1, decoder->end);
  unsigned slot = slot_of(&spelling);
  add_to_set(seen, slot);
  if (memcmp(&decoder->keys->slots[slot], &spelling, sizeof spelling) == 0) {
    lua_rawgeti(decoder->L, decoder->key_strings, (int)slot + 1);
  } else {
    /* Making the string may raise, or run a finalizer that decodes, so the slot changes after. */
    lua_pushlstring(decoder->L, (const char *)text, length);
    lua_pushvalue(decoder->L, -1);
    lua_rawseti(decoder->L, decoder->key_strings, (int)slot + 1);
    decoder->keys->slots[slot] = spelling;
  }
  return close + 1;
}

#endif
