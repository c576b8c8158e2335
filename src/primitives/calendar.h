/* Dates and clock times, by arithmetic alone: the C library's would depend on the time zone. */
#ifndef PAYTX_CALENDAR_H
#define PAYTX_CALENDAR_H

#include "../compat.h"

/* Adds `midnight` and `wall_time` to the table on top of the stack. */
void calendar_register(lua_State *L);

#endif
