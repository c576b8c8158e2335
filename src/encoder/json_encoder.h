/* Writes JSON that is the same on every run: keys in order, and numbers that read back. */
#ifndef PAYTX_JSON_ENCODER_H
#define PAYTX_JSON_ENCODER_H

#include "../compat.h"

/* Adds `encode` to the table on top of the stack, which must have `array` and `empty_lists`. */
void json_encoder_register(lua_State *L);

#endif
