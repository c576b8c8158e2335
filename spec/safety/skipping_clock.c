/* For LD_PRELOAD: monotonic clocks that a spec can put forward, and a poll that keeps to them. */
#include <poll.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum {
  SLICE_MILLISECONDS = 10
};

static atomic_int skipped_seconds;

/* Lua calls this through package.loadlib. */
int skip_second(void *state) {
  (void)state;
  skipped_seconds++;
  return 0;
}

int clock_gettime(clockid_t clock, struct timespec *now) {
  int result = (int)syscall(SYS_clock_gettime, clock, now);
  if (result == 0 && (clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_RAW)) {
    now->tv_sec += skipped_seconds;
  }
  return result;
}

static long long milliseconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* It waits in slices, so that a skip shortens a wait that has begun. */
int poll(struct pollfd *sockets, nfds_t count, int milliseconds) {
  if (milliseconds < 0) {
    return ppoll(sockets, count, NULL, NULL);
  }
  long long deadline = milliseconds_now() + milliseconds;
  for (long long left = milliseconds;; left = deadline - milliseconds_now()) {
    long long slice = left < SLICE_MILLISECONDS ? left : SLICE_MILLISECONDS;
    struct timespec limit = {.tv_nsec = slice > 0 ? slice * 1000000 : 0};
    int ready = ppoll(sockets, count, &limit, NULL);
    if (ready != 0 || left <= SLICE_MILLISECONDS) {
      return ready;
    }
  }
}
