/* What a file of secrets needs and Lua's io lacks: modes, atomic replacement and a lock. */
#ifndef PAYTX_PRIVATE_FILE_H
#define PAYTX_PRIVATE_FILE_H

#include "../compat.h"

/* Adds `make_folder`, `replace_file` and `lock_file` to the table on top of the stack. */
void private_file_register(lua_State *L);

#endif
