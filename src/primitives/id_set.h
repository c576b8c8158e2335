/* The ids that a listing has met. If they were a table's keys, each garbage collection would
 * visit them all, and a long listing would keep slowing down. */
#ifndef PAYTX_ID_SET_H
#define PAYTX_ID_SET_H

#include "../compat.h"

/* Adds `id_set` to the table on top of the stack. */
void id_set_register(lua_State *L);

#endif
