/* A strict JSON decoder, straight to Lua values. */
#ifndef PAYTX_JSON_H
#define PAYTX_JSON_H

#include "compat.h"

/* Adds `decode`, `array` and `null` to the table on top of the stack. */
void json_register(lua_State *L);

/* The body of `decode`, whose first upvalue is `array`. Pushes the value, or nil and a message and
 * perhaps "too_deep", and returns how many it pushed. */
int json_decode(lua_State *L, const char *text, size_t length);

#endif
