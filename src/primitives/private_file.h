/* A file of secrets needs private modes and atomic replacement, which Lua's io lacks. */
#ifndef PAYTX_PRIVATE_FILE_H
#define PAYTX_PRIVATE_FILE_H

#include "../compat.h"

/* Adds `make_folder` and `replace_file` to the table on top of the stack. */
void private_file_register(lua_State *L);

#endif
