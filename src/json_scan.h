/* Finds where the plain ASCII of a string stops: with SSE2 where the CPU has it, and otherwise, or
 * under -DPAYTX_PORTABLE, in standard C. */
#ifndef PAYTX_JSON_SCAN_H
#define PAYTX_JSON_SCAN_H

#include "json_decoder.h"

#if defined(__SSE2__) && !defined(PAYTX_PORTABLE)
#include <emmintrin.h>

static inline const Byte *skip_plain_blocks(const Byte *at, const Byte *end) {
  for (; end - at >= (ptrdiff_t)sizeof(__m128i); at += sizeof(__m128i)) {
    __m128i block = _mm_loadu_si128((const __m128i *)at);
    __m128i quotes = _mm_cmpeq_epi8(block, _mm_set1_epi8('"'));
    __m128i backslashes = _mm_cmpeq_epi8(block, _mm_set1_epi8('\\'));
    /* The comparison is signed, so it finds the bytes past ASCII as well as the controls. */
    __m128i others = _mm_cmplt_epi8(block, _mm_set1_epi8(' '));
    int stops = _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(quotes, backslashes), others));
    if (stops != 0) {
      return at + __builtin_ctz((unsigned)stops);
    }
  }
  return at;
}

#else
#include <stdint.h>
#include <string.h>

static inline const Byte *skip_plain_blocks(const Byte *at, const Byte *end) {
  const uint64_t ones = UINT64_MAX / 0xFF;
  for (; end - at >= (ptrdiff_t)sizeof(uint64_t); at += sizeof(uint64_t)) {
    uint64_t block;
    memcpy(&block, at, sizeof block);
    /* A byte's top bit is set if it is past ASCII, or if one of the subtractions wraps. */
    uint64_t quotes = (block ^ (ones * '"')) - ones;
    uint64_t backslashes = (block ^ (ones * '\\')) - ones;
    uint64_t controls = block - ones * ' ';
    if (((block | quotes | backslashes | controls) & (ones * 0x80)) != 0) {
      break;
    }
  }
  return at;
}

#endif

/* The first quote, backslash, control character or byte past ASCII, or else `end`. */
static inline const Byte *json_skip_plain(const Byte *at, const Byte *end) {
  at = skip_plain_blocks(at, end);
  while (at < end && *at != '"' && *at != '\\' && *at >= ' ' && *at < 0x80) {
    at++;
  }
  return at;
}

#endif
