/* The module paytx.core, which is private to the Lua layer. It exports one symbol. */
#include "decoder/json.h"
#include "decoder/plain.h"
#include "encoder/csv.h"
#include "encoder/json_encoder.h"
#include "engine/engine_binding.h"
#include "primitives/calendar.h"
#include "primitives/clock.h"
#include "primitives/digest.h"
#include "primitives/file_lock.h"
#include "primitives/form.h"
#include "primitives/id_set.h"
#include "primitives/private_file.h"
#include "primitives/scan.h"
#include "primitives/timed_write.h"

#include <dlfcn.h>
#include <stdint.h>
#include <sys/random.h>
#include <unistd.h>

/* now() -> seconds on the monotonic clock */
static int now(lua_State *L) {
  lua_pushnumber(L, clock_now());
  return 1;
}

/* unix_time() -> seconds since 1970, with their fraction. This clock can jump. */
static int unix_time(lua_State *L) {
  lua_pushnumber(L, clock_seconds(CLOCK_REALTIME));
  return 1;
}

/* random() -> a number from 0 up to 1. It keeps no state, so forked workers never share jitter. */
static int random_fraction(lua_State *L) {
  uint64_t bits;
  if (getentropy(&bits, sizeof bits) != 0) {
    bits = ((uint64_t)(clock_now() * 1e9) ^ (uint64_t)getpid() << 32) * 0x9e3779b97f4a7c15U;
  }
  lua_pushnumber(L, (double)(bits >> 11) * 0x1p-53);
  return 1;
}

/* lua_close unloads modules, but a DNS thread of libcurl's may outlive the state. */
static void stay_loaded(void) {
  static const char anchor = 0;
  Dl_info self;
  if (dladdr(&anchor, &self) != 0) {
    void *library = dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    if (library != NULL) {
      dlclose(library);
    }
  }
}

__attribute__((visibility("default"))) int luaopen_paytx_core(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"now", now}, {"random", random_fraction}, {"unix_time", unix_time}, {NULL, NULL}};
  stay_loaded();
  lua_newtable(L);
  set_functions(L, functions);
  json_register(L);
  plain_register(L);
  json_encoder_register(L);
  csv_register(L);
  id_set_register(L);
  calendar_register(L);
  digest_register(L);
  form_register(L);
  scan_register(L);
  engine_register(L);
  private_file_register(L);
  file_lock_register(L);
  timed_write_register(L);
  return 1;
}
