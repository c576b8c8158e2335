/* Writes a line of CSV: RFC 4180, in which no cell is a formula. */
#ifndef PAYTX_CSV_H
#define PAYTX_CSV_H

#include "../compat.h"

/* Adds `csv_line` to the table on top of the stack. */
void csv_register(lua_State *L);

#endif
