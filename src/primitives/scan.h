/* Tests of text that every look-up makes. Lua's string.find takes several times as long. */
#ifndef PAYTX_SCAN_H
#define PAYTX_SCAN_H

#include "../compat.h"

/* Adds `is_slug`, `is_visible` and `contains` to the table on top of the stack. */
void scan_register(lua_State *L);

#endif
