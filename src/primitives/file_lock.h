/* An exclusive lock on a file, which the system releases if its process dies. */
#ifndef PAYTX_FILE_LOCK_H
#define PAYTX_FILE_LOCK_H

#include "../compat.h"

/* Adds `lock_file` to the table on top of the stack. */
void file_lock_register(lua_State *L);

#endif
