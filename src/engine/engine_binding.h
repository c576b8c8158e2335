/* The engine, as Lua sees it. Each Lua state has its own, made on first use. */
#ifndef PAYTX_ENGINE_BINDING_H
#define PAYTX_ENGINE_BINDING_H

#include "../compat.h"

/* Adds the engine's functions to the table on top of the stack. */
void engine_register(lua_State *L);

#endif
