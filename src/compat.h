/* Lua's headers, and what Lua 5.4 has in lauxlib and LuaJIT's 5.1 API lacks. */
#ifndef PAYTX_COMPAT_H
#define PAYTX_COMPAT_H

#include <lauxlib.h>
#include <lua.h>
#include <stdint.h>
#include <string.h>

#if LUA_VERSION_NUM < 502
#define lua_rawlen lua_objlen
#endif

/* The value must be below 2^53. On a 32-bit machine, LuaJIT's lua_Integer would not hold it. */
static inline void push_int64(lua_State *L, int64_t value) {
#if LUA_VERSION_NUM >= 503
  lua_pushinteger(L, value);
#else
  lua_pushnumber(L, (lua_Number)value);
#endif
}

/* Sets each function in the table on top of the stack. */
static inline void set_functions(lua_State *L, const luaL_Reg *functions) {
  for (; functions->name != NULL; functions++) {
    lua_pushcfunction(L, functions->func);
    lua_setfield(L, -2, functions->name);
  }
}

/* Returns `true` to Lua when `error` is 0, and otherwise `nil, message`. */
static inline int push_errno(lua_State *L, int error) {
  if (error == 0) {
    lua_pushboolean(L, 1);
    return 1;
  }
  lua_pushnil(L);
  lua_pushstring(L, strerror(error));
  return 2;
}

#endif
