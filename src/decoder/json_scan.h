/* json_skip_plain finds where the plain ASCII of a string stops: at the first quote, backslash,
 * control character or byte past ASCII, or else at `end`. It uses SSE2 or NEON where the CPU has
 * one, and otherwise, or under -DPAYTX_PORTABLE, standard C. Only whole blocks are loaded. */
#ifndef PAYTX_JSON_SCAN_H
#define PAYTX_JSON_SCAN_H

#include "json_decoder.h"

static inline const Byte *skip_plain_bytes(const Byte *at, const Byte *end) {
  while (at < end && *at != '"' && *at != '\\' && *at >= ' ' && *at < 0x80) {
    at++;
  }
  return at;
}

#if defined(__SSE2__) && !defined(PAYTX_PORTABLE)
#include <emmintrin.h>

static inline const Byte *json_skip_plain(const Byte *at, const Byte *end) {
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
  return skip_plain_bytes(at, end);
}

#elif defined(__ARM_NEON) && defined(__AARCH64EL__) && !defined(PAYTX_PORTABLE)
#include <arm_neon.h>

static inline const Byte *json_skip_plain(const Byte *at, const Byte *end) {
  for (; end - at >= (ptrdiff_t)sizeof(uint8x16_t); at += sizeof(uint8x16_t)) {
    uint8x16_t block = vld1q_u8(at);
    uint8x16_t quotes = vceqq_u8(block, vdupq_n_u8('"'));
    uint8x16_t backslashes = vceqq_u8(block, vdupq_n_u8('\\'));
    uint8x16_t others = vcltq_s8(vreinterpretq_s8_u8(block), vdupq_n_s8(' '));
    uint16x8_t pairs = vreinterpretq_u16_u8(vorrq_u8(vorrq_u8(quotes, backslashes), others));
    /* NEON has no movemask, but a narrowing shift leaves four bits for each byte. */
    uint64_t stops = vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(pairs, 4)), 0);
    if (stops != 0) {
      return at + __builtin_ctzll(stops) / 4;
    }
  }
  return skip_plain_bytes(at, end);
}

#else
#include <stdint.h>
#include <string.h>

static inline const Byte *json_skip_plain(const Byte *at, const Byte *end) {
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
  return skip_plain_bytes(at, end);
}

#endif
#endif
