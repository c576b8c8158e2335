/* What differs between the C APIs of Lua 5.4 and of LuaJIT, which has 5.1's. */
#ifndef PAYTX_COMPAT_H
#define PAYTX_COMPAT_H

#include <lauxlib.h>
#include <lua.h>

/* Sets each function in the table on top of the stack. */
static inline void set_functions(lua_State *L, const luaL_Reg *functions) {
  for (; functions->name != NULL; functions++) {
    lua_pushcfunction(L, functions->func);
    lua_setfield(L, -2, functions->name);
  }
}

#endif
