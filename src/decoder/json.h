/* A strict JSON decoder, straight to Lua values. */
#ifndef PAYTX_JSON_H
#define PAYTX_JSON_H

#include "../compat.h"

/* Adds `decode`, `array` and `null` to the table on top of the stack. */
void json_register(lua_State *L);

#endif
