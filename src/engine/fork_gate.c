#include "fork_gate.h"

#include "../primitives/clock.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
  LONGEST_WAIT_SECONDS = 1, /* A thread that is stuck on a file must not stop the host. */
  NAP_NANOSECONDS = 50 * 1000
};

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static atomic_int threads_inside;

void fork_gate_enter(void) {
  pthread_mutex_lock(&gate);
  threads_inside++;
  pthread_mutex_unlock(&gate);
}

void fork_gate_leave(void) {
  threads_inside--;
}

static void shut_before_fork(void) {
  pthread_mutex_lock(&gate);
  double deadline = clock_now() + LONGEST_WAIT_SECONDS;
  while (threads_inside > 0 && clock_now() < deadline) {
    nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
  }
}

static void open_in_parent(void) {
  pthread_mutex_unlock(&gate);
}

static void open_in_child(void) {
  threads_inside = 0;
  pthread_mutex_unlock(&gate);
}

bool fork_gate_install(void) {
  return pthread_atfork(shut_before_fork, open_in_parent, open_in_child) == 0;
}
