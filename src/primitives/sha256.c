#include "sha256.h"

#include <stdint.h>
#include <string.h>

enum {
  BLOCK_SIZE = 64,
  LENGTH_SIZE = 8,
  INNER_PAD = 0x36,
  OUTER_PAD = 0x5c
};

static const uint32_t ROUND_CONSTANTS[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

static uint32_t rotate(uint32_t word, int bits) {
  return word >> bits | word << (32 - bits);
}

static void expand(const unsigned char *block, uint32_t schedule[64]) {
  for (int i = 0; i < 16; i++, block += 4) {
    schedule[i] =
        (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 | block[3];
  }
  for (int i = 16; i < 64; i++) {
    uint32_t far = schedule[i - 15];
    uint32_t near = schedule[i - 2];
    schedule[i] = schedule[i - 16] + (rotate(far, 7) ^ rotate(far, 18) ^ far >> 3) +
                  schedule[i - 7] + (rotate(near, 17) ^ rotate(near, 19) ^ near >> 10);
  }
}

static void compress(uint32_t state[8], const unsigned char *block) {
  uint32_t schedule[64];
  expand(block, schedule);
  /* These have the standard's names. As an array, they would not stay in registers. */
  uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
  uint32_t e = state[4], f = state[5], g = state[6], h = state[7];
  for (int i = 0; i < 64; i++) {
    uint32_t choice = (e & f) ^ (~e & g);
    uint32_t majority = (a & b) ^ (a & c) ^ (b & c);
    uint32_t sum = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice +
                   ROUND_CONSTANTS[i] + schedule[i];
    h = g, g = f, f = e, e = d + sum;
    d = c, c = b, b = a;
    a = sum + (rotate(b, 2) ^ rotate(b, 13) ^ rotate(b, 22)) + majority;
  }
  const uint32_t worked[8] = {a, b, c, d, e, f, g, h};
  for (int i = 0; i < 8; i++) {
    state[i] += worked[i];
  }
}

/* Hashes `text`, after the whole block `prefix` if that is not NULL. */
static void hash(const unsigned char *prefix, const unsigned char *text, size_t size,
                 unsigned char digest[SHA256_SIZE]) {
  uint32_t state[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                       0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
  uint64_t bits = (uint64_t)size * 8;
  if (prefix != NULL) {
    compress(state, prefix);
    bits += (uint64_t)BLOCK_SIZE * 8;
  }
  for (; size >= BLOCK_SIZE; text += BLOCK_SIZE, size -= BLOCK_SIZE) {
    compress(state, text);
  }

  unsigned char last[BLOCK_SIZE] = {0};
  memcpy(last, text, size);
  last[size] = 0x80;
  if (size >= BLOCK_SIZE - LENGTH_SIZE) {
    compress(state, last);
    memset(last, 0, sizeof last);
  }
  for (int i = 0; i < LENGTH_SIZE; i++) {
    last[BLOCK_SIZE - 1 - i] = (unsigned char)(bits >> (8 * i));
  }
  compress(state, last);

  for (int i = 0; i < SHA256_SIZE; i++) {
    digest[i] = (unsigned char)(state[i / 4] >> (24 - i % 4 * 8));
  }
}

void sha256(const char *text, size_t size, unsigned char digest[SHA256_SIZE]) {
  hash(NULL, (const unsigned char *)text, size, digest);
}

void sha256_hmac(const char *key, size_t key_size, const char *text, size_t size,
                 unsigned char digest[SHA256_SIZE]) {
  unsigned char padded_key[BLOCK_SIZE] = {0};
  if (key_size > BLOCK_SIZE) {
    sha256(key, key_size, padded_key);
  } else {
    memcpy(padded_key, key, key_size);
  }
  unsigned char inner_key[BLOCK_SIZE], outer_key[BLOCK_SIZE], inner_digest[SHA256_SIZE];
  for (int i = 0; i < BLOCK_SIZE; i++) {
    inner_key[i] = padded_key[i] ^ INNER_PAD;
    outer_key[i] = padded_key[i] ^ OUTER_PAD;
  }
  hash(inner_key, (const unsigned char *)text, size, inner_digest);
  hash(outer_key, inner_digest, sizeof inner_digest, digest);
}
