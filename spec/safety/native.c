/* What the safety checks need and Lua cannot do: fork, open more states, and refuse memory. */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  MAX_THREADS = 16,
  MESSAGE_SIZE = 1000
};

/* unsetenv(name) */
static int unset_variable(lua_State *L) {
  unsetenv(luaL_checkstring(L, 1));
  return 0;
}

/* fork(seconds) -> pid. SIGALRM ends a child that is still there after that long. */
static int fork_process(lua_State *L) {
  unsigned seconds = (unsigned)luaL_checkinteger(L, 1);
  pid_t child = fork();
  if (child < 0) {
    return luaL_error(L, "cannot fork");
  }
  if (child == 0) {
    alarm(seconds);
  }
  lua_pushinteger(L, child);
  return 1;
}

/* wait(pid) -> its exit status, or minus the signal that ended it */
static int wait_for_process(lua_State *L) {
  int status;
  if (waitpid((pid_t)luaL_checkinteger(L, 1), &status, 0) < 0) {
    return luaL_error(L, "cannot wait");
  }
  lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status));
  return 1;
}

typedef struct {
  pthread_t thread;
  const char *source;
  lua_Integer first, last, stride;
  lua_Integer true_count;
  char failure[MESSAGE_SIZE];
} Series;

static void *run_series(void *context) {
  Series *series = context;
  for (lua_Integer round = series->first; round <= series->last; round += series->stride) {
    lua_State *L = luaL_newstate();
    luaL_openlibs(L);
    lua_pushinteger(L, round);
    lua_setglobal(L, "ROUND");
    if (luaL_dostring(L, series->source)) {
      snprintf(series->failure, sizeof series->failure, "round %d: %s", (int)round,
               lua_tostring(L, -1));
      round = series->last;
    } else {
      series->true_count += lua_gettop(L) > 0 && lua_toboolean(L, -1);
    }
    lua_close(L);
  }
  return NULL;
}

/* in_states(source, rounds, threads) -> how many gave a true value
 * Each round opens a state, runs `source` with the global ROUND set, and closes it. */
static int in_states(lua_State *L) {
  const char *source = luaL_checkstring(L, 1);
  lua_Integer rounds = luaL_checkinteger(L, 2), threads = luaL_checkinteger(L, 3);
  luaL_argcheck(L, threads >= 1 && threads <= MAX_THREADS, 3, "out of range");
  Series all[MAX_THREADS];
  lua_Integer started = 0, true_count = 0;
  for (; started < threads; started++) {
    all[started] =
        (Series){.source = source, .first = started + 1, .last = rounds, .stride = threads};
    if (pthread_create(&all[started].thread, NULL, run_series, &all[started]) != 0) {
      break;
    }
  }
  const char *failure = started < threads ? "cannot start a thread" : NULL;
  for (lua_Integer i = 0; i < started; i++) {
    pthread_join(all[i].thread, NULL);
    true_count += all[i].true_count;
    failure = all[i].failure[0] != '\0' ? all[i].failure : failure;
  }
  if (failure != NULL) {
    return luaL_error(L, "%s", failure);
  }
  lua_pushinteger(L, true_count);
  return 1;
}

typedef struct {
  lua_Alloc allocate;
  void *context;
  lua_Integer count, first, last;
} Famine;

/* If a stack cannot grow, LuaJIT itself writes its message past the stack's end, so that is never
 * refused. A stack starts with its own coroutine, whose type is in the top 17 bits. */
static bool is_luajit_stack(const void *block, size_t size) {
  const uint64_t coroutine_type = 0x1fff9;
  uint64_t first_slot = 0;
  if (LUA_VERSION_NUM == 501 && block != NULL && size >= sizeof first_slot) {
    memcpy(&first_slot, block, sizeof first_slot);
  }
  return first_slot >> 47 == coroutine_type;
}

static void *allocate_or_refuse(void *context, void *block, size_t old_size, size_t size) {
  Famine *famine = context;
  if (size > (block != NULL ? old_size : 0) && !is_luajit_stack(block, old_size)) {
    famine->count++;
    if (famine->count >= famine->first && famine->count <= famine->last) {
      return NULL;
    }
  }
  return famine->allocate(famine->context, block, old_size, size);
}

/* starve(first, count, work) -> whether any was refused, and then what pcall(work) gives
 * Refuses `count` allocations in a row, from the `first` that `work` makes. */
static int starve(lua_State *L) {
  Famine famine = {.first = luaL_checkinteger(L, 1)};
  famine.last = famine.first + luaL_checkinteger(L, 2) - 1;
  lua_settop(L, 3);
  famine.allocate = lua_getallocf(L, &famine.context);
  lua_setallocf(L, allocate_or_refuse, &famine);
  int status = lua_pcall(L, 0, 1, 0);
  lua_setallocf(L, famine.allocate, famine.context);
  lua_pushboolean(L, famine.count >= famine.first);
  lua_pushboolean(L, status == 0);
  lua_pushvalue(L, 3);
  return 3;
}

int luaopen_native(lua_State *L) {
  static const luaL_Reg functions[] = {{"unsetenv", unset_variable}, {"fork", fork_process},
                                       {"wait", wait_for_process},   {"in_states", in_states},
                                       {"starve", starve},           {NULL, NULL}};
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
