/* Decoded JSON as plain data: no null sentinel and no metatable, at any depth. */
#ifndef PAYTX_PLAIN_H
#define PAYTX_PLAIN_H

#include "../compat.h"

/* Adds `plain` and `empty_lists` to the table on top of the stack. */
void plain_register(lua_State *L);

#endif
