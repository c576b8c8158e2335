/* Hashes, signatures and their comparison, for Lua. */
#ifndef PAYTX_DIGEST_H
#define PAYTX_DIGEST_H

#include "../compat.h"

/* Adds `sha256`, `hmac_sha256` and `equal` to the table on top of the stack. */
void digest_register(lua_State *L);

#endif
