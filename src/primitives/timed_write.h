/* A write that does not wait for ever for a reader. Making the descriptor non-blocking would
 * change it for every other process that shares it. */
#ifndef PAYTX_TIMED_WRITE_H
#define PAYTX_TIMED_WRITE_H

#include "../compat.h"

/* Adds `write` to the table on top of the stack. */
void timed_write_register(lua_State *L);

#endif
