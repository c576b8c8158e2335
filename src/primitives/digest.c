#include "digest.h"

#include "sha256.h"

static int push_hex(lua_State *L, const unsigned char digest[SHA256_SIZE]) {
  static const char DIGITS[] = "0123456789abcdef";
  char hex[2 * SHA256_SIZE];
  for (size_t i = 0; i < SHA256_SIZE; i++) {
    hex[2 * i] = DIGITS[digest[i] / 16];
    hex[2 * i + 1] = DIGITS[digest[i] % 16];
  }
  lua_pushlstring(L, hex, sizeof hex);
  return 1;
}

/* sha256(text) -> 64 hex digits */
static int hash_text(lua_State *L) {
  size_t size;
  const char *text = luaL_checklstring(L, 1, &size);
  unsigned char digest[SHA256_SIZE];
  sha256(text, size, digest);
  return push_hex(L, digest);
}

/* hmac_sha256(key, text) -> 64 hex digits */
static int sign_text(lua_State *L) {
  size_t key_size, size;
  const char *key = luaL_checklstring(L, 1, &key_size);
  const char *text = luaL_checklstring(L, 2, &size);
  unsigned char digest[SHA256_SIZE];
  sha256_hmac(key, key_size, text, size, digest);
  return push_hex(L, digest);
}

/* equal(a, b) -> boolean. The time that it takes shows the strings' lengths, but not where they
 * differ. */
static int equal(lua_State *L) {
  size_t a_size, b_size;
  const char *a = luaL_checklstring(L, 1, &a_size);
  const char *b = luaL_checklstring(L, 2, &b_size);
  if (a_size != b_size) {
    lua_pushboolean(L, 0);
    return 1;
  }
  volatile int difference = 0; /* The compiler must not end the loop at the first difference. */
  for (size_t i = 0; i < a_size; i++) {
    difference |= a[i] ^ b[i];
  }
  lua_pushboolean(L, difference == 0);
  return 1;
}

void digest_register(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"sha256", hash_text}, {"hmac_sha256", sign_text}, {"equal", equal}, {NULL, NULL}};
  set_functions(L, functions);
}
