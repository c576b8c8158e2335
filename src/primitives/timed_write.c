#include "timed_write.h"
#include "clock.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

static int push_failure(lua_State *L, int error) {
  int results = push_errno(L, error);
  if (error != EPIPE) {
    return results;
  }
  lua_pushliteral(L, "closed");
  return results + 1;
}

/* write(descriptor, bytes, sent, seconds) -> sent | nil, message, "closed"?
 * Writes what follows the first `sent` bytes, until all are sent or about `seconds` have passed. */
static int timed_write(lua_State *L) {
  size_t size;
  int descriptor = (int)luaL_checkinteger(L, 1);
  const char *bytes = luaL_checklstring(L, 2, &size);
  size_t sent = (size_t)luaL_checkinteger(L, 3);
  double seconds = luaL_checknumber(L, 4);
  luaL_argcheck(L, seconds >= 0 && seconds < INT_MAX / 1000, 4, "out of range");
  double deadline = clock_now() + seconds;
  struct stat status;
  bool is_file = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
  struct pollfd target = {.fd = descriptor, .events = POLLOUT};
  while (sent < size && seconds >= 0 && poll(&target, 1, (int)(seconds * 1000)) > 0) {
    /* A pipe that is ready takes PIPE_BUF bytes without blocking, and a file takes any number. */
    size_t part = is_file || size - sent < PIPE_BUF ? size - sent : PIPE_BUF;
    ssize_t written = write(descriptor, bytes + sent, part);
    if (written < 0 && errno != EAGAIN && errno != EINTR) {
      return push_failure(L, errno);
    }
    sent += written > 0 ? (size_t)written : 0;
    seconds = deadline - clock_now();
  }
  push_int64(L, (int64_t)sent);
  return 1;
}

void timed_write_register(lua_State *L) {
  lua_pushcfunction(L, timed_write);
  lua_setfield(L, -2, "write");
}
