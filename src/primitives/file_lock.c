#include "file_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char LOCK_TYPE[] = "paytx.file_lock";

typedef struct Lock {
  int file; /* It is -1 unless the lock is held. */
  struct Lock *next_held;
} Lock;

/* A lock belongs to an open file, which the child of a fork shares. The child would hold the lock
 * for as long as it lived, so it closes its copy of each one in this list. */
static Lock *held;
static pthread_mutex_t held_mutex = PTHREAD_MUTEX_INITIALIZER;
static int fork_handlers_error;

static void lock_list(void) {
  pthread_mutex_lock(&held_mutex);
}

static void unlock_list(void) {
  pthread_mutex_unlock(&held_mutex);
}

static void close_all_in_child(void) {
  for (; held != NULL; held = held->next_held) {
    close(held->file);
    held->file = -1;
  }
  unlock_list();
}

static void install_fork_handlers(void) {
  fork_handlers_error = pthread_atfork(lock_list, unlock_list, close_all_in_child);
}

/* Returns 0 or an errno. The caller has locked the list. */
static int acquire(Lock *lock, const char *path) {
  int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR);
  if (file < 0) {
    return errno;
  }
  if (flock(file, LOCK_EX | LOCK_NB) != 0) {
    int error = errno;
    close(file);
    return error;
  }
  *lock = (Lock){.file = file, .next_held = held};
  held = lock;
  return 0;
}

/* lock:release() */
static int release_lock(lua_State *L) {
  Lock *lock = luaL_checkudata(L, 1, LOCK_TYPE);
  if (lock->file < 0) {
    return 0;
  }
  lock_list();
  Lock **link = &held;
  while (*link != lock) {
    link = &(*link)->next_held;
  }
  *link = lock->next_held;
  flock(lock->file, LOCK_UN); /* A new child may not have closed its copy yet. */
  close(lock->file);
  lock->file = -1;
  unlock_list();
  return 0;
}

/* lock_file(path) -> lock | false, when another holds it | nil, message */
static int lock_file(lua_State *L) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  const char *path = luaL_checkstring(L, 1);
  pthread_once(&once, install_fork_handlers);
  if (fork_handlers_error != 0) {
    return push_errno(L, fork_handlers_error);
  }

  /* The userdata comes first: if Lua runs out of memory here, there is no descriptor to leak. */
  Lock *lock = lua_newuserdata(L, sizeof *lock);
  lock->file = -1;
  luaL_getmetatable(L, LOCK_TYPE);
  lua_setmetatable(L, -2);

  lock_list();
  int error = acquire(lock, path);
  unlock_list();
  if (error == EWOULDBLOCK) {
    lua_pushboolean(L, 0);
  } else if (error != 0) {
    return push_errno(L, error);
  }
  return 1;
}

void file_lock_register(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"release", release_lock}, {"__gc", release_lock}, {NULL, NULL}};
  luaL_newmetatable(L, LOCK_TYPE);
  set_functions(L, methods);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
  lua_pushcfunction(L, lock_file);
  lua_setfield(L, -2, "lock_file");
}
