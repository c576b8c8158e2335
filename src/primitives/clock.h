#ifndef PAYTX_CLOCK_H
#define PAYTX_CLOCK_H

#include <time.h>

static inline double clock_seconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Every deadline is on this clock, which never jumps. */
static inline double clock_now(void) {
  return clock_seconds(CLOCK_MONOTONIC);
}

#endif
