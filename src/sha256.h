/* SHA-256 (FIPS 180-4), for store keys that must not give a credential away. libcurl exports no
 * hash, and linking a TLS library for one could clash with the host's. */
#ifndef PAYTX_SHA256_H
#define PAYTX_SHA256_H

#include <stddef.h>

enum {
  SHA256_HEX_SIZE = 64
};

/* Writes no terminator. */
void sha256_hex(const char *text, size_t size, char hex[SHA256_HEX_SIZE]);

#endif
