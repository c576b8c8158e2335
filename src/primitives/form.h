/* Percent-encoding, for a query or a form. */
#ifndef PAYTX_FORM_H
#define PAYTX_FORM_H

#include "../compat.h"

/* Adds `form` to the table on top of the stack. */
void form_register(lua_State *L);

#endif
