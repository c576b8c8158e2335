/* paytx.core: the one exported symbol. Private to the Lua layer. */
#include "json.h"

__attribute__((visibility("default"))) int luaopen_paytx_core(lua_State *L) {
  lua_newtable(L);
  json_register(L);
  return 1;
}
