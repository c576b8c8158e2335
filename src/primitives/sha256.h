/* SHA-256 (FIPS 180-4) for store keys, and its HMAC (RFC 2104) for webhook signatures. libcurl
 * exports no hash, and linking a TLS library for one could clash with the host's. */
#ifndef PAYTX_SHA256_H
#define PAYTX_SHA256_H

#include <stddef.h>

enum {
  SHA256_SIZE = 32
};

void sha256(const char *text, size_t size, unsigned char digest[SHA256_SIZE]);
void sha256_hmac(const char *key, size_t key_size, const char *text, size_t size,
                 unsigned char digest[SHA256_SIZE]);

#endif
