/* The decoder's files share this state and these conventions.
 *
 * A reader takes the position of a value's first byte, pushes the value and returns the position
 * after it; on bad input it returns json_fail's NULL. No reader owns memory, so Lua may raise at
 * any point. The input need not end in a NUL: nothing reads at or past `end`. */
#ifndef PAYTX_JSON_DECODER_H
#define PAYTX_JSON_DECODER_H

#include "../compat.h"

#include <stddef.h>

typedef unsigned char Byte;
typedef struct KeyCache KeyCache;

typedef struct {
  lua_State *L;
  const Byte *end;
  KeyCache *keys;
  int key_strings; /* The table of cached keys is at this stack index. */
  int depth;
  const char *problem; /* It never quotes the input, which may hold secrets. */
  const Byte *problem_at;
} Decoder;

/* Returns the byte at `at`, or past the end a NUL, which no rule of the grammar accepts. */
static inline Byte json_peek(const Decoder *decoder, const Byte *at) {
  return at < decoder->end ? *at : 0;
}

static inline const Byte *json_fail(Decoder *decoder, const Byte *at, const char *problem) {
  decoder->problem = problem;
  decoder->problem_at = at;
  return NULL;
}

/* The caller provides two free stack slots. */
const Byte *json_read_string(Decoder *decoder, const Byte *at);

const Byte *json_read_number(Decoder *decoder, const Byte *at);

#endif
