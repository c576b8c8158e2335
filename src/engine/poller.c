#include "poller.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/socket.h>

enum {
  FIRST_CAPACITY = 8,
  LONGEST_WAIT_SECONDS = 3600
};

static bool grow(Poller *poller) {
  size_t capacity = poller->capacity > 0 ? poller->capacity * 2 : FIRST_CAPACITY;
  struct pollfd *sockets = realloc(poller->sockets, capacity * sizeof *sockets);
  if (sockets != NULL) {
    poller->sockets = sockets;
    poller->capacity = capacity;
  }
  return sockets != NULL;
}

static void set_cork(int socket, int is_corked) {
#ifdef TCP_CORK
  setsockopt(socket, IPPROTO_TCP, TCP_CORK, &is_corked, sizeof is_corked);
#else
  (void)socket, (void)is_corked;
#endif
}

/* A socket that there is no memory to watch leaves its transfer to time out. Reporting the failure
 * would make libcurl give up the whole multi handle. */
static int on_interest(CURL *easy, curl_socket_t socket, int interest, void *context, void *data) {
  (void)easy, (void)data;
  Poller *poller = context;
  size_t index = 1;
  while (index < poller->count && poller->sockets[index].fd != socket) {
    index++;
  }
  if (interest == CURL_POLL_REMOVE) {
    if (index < poller->count) {
      if (poller->is_corked) {
        set_cork(socket, 0);
      }
      poller->sockets[index] = poller->sockets[--poller->count];
    }
    return 0;
  }
  if (index == poller->count) {
    if (index == poller->capacity && !grow(poller)) {
      return 0;
    }
    poller->sockets[poller->count++] = (struct pollfd){.fd = socket};
    if (poller->is_corked) {
      set_cork(socket, 1);
    }
  }
  poller->sockets[index].events =
      (short)((interest & CURL_POLL_IN ? POLLIN : 0) | (interest & CURL_POLL_OUT ? POLLOUT : 0));
  return 0;
}

bool poller_open(Poller *poller, CURLM *multi) {
  *poller = (Poller){.multi = multi, .count = 1};
  curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, on_interest);
  curl_multi_setopt(multi, CURLMOPT_SOCKETDATA, poller);
  return grow(poller);
}

void poller_close(Poller *poller) {
  free(poller->sockets);
}

int poller_milliseconds(double seconds) {
  if (seconds >= LONGEST_WAIT_SECONDS) {
    return LONGEST_WAIT_SECONDS * 1000;
  }
  return seconds > 0 ? (int)(seconds * 1000) + 1 : 0;
}

/* Returns the milliseconds until libcurl has work that no socket announces, or -1. */
static long until_due(const Poller *poller) {
  long milliseconds = -1;
  curl_multi_timeout(poller->multi, &milliseconds);
  return milliseconds;
}

Readiness poller_wait(Poller *poller, int own, double seconds) {
  int limit = poller_milliseconds(seconds);
  long due = until_due(poller);
  poller->sockets[0] = (struct pollfd){.fd = own, .events = POLLIN};
  if (due >= 0 && due < limit) {
    limit = (int)due;
  }
  int ready = poll(poller->sockets, (nfds_t)poller->count, limit);
  bool own_is_ready = poller->sockets[0].revents != 0;
  /* A recent libcurl may hold bytes that it has read and not handled. Its timer is then due. */
  bool curl_has_work = due == 0 || ready > (own_is_ready ? 1 : 0);
  return (Readiness){.own = own_is_ready, .curl = curl_has_work};
}

static int readiness(short events) {
  return (events & (POLLIN | POLLHUP) ? CURL_CSELECT_IN : 0) |
         (events & POLLOUT ? CURL_CSELECT_OUT : 0) |
         (events & (POLLERR | POLLNVAL) ? CURL_CSELECT_IN | CURL_CSELECT_OUT : 0);
}

static void cork_all(Poller *poller, bool is_corked) {
  poller->is_corked = is_corked;
  for (size_t index = 1; index < poller->count; index++) {
    set_cork(poller->sockets[index].fd, is_corked);
  }
}

void poller_run(Poller *poller, size_t started) {
  int running;
  bool is_burst = started >= 2 * poller->count;
  if (is_burst) {
    cork_all(poller, true);
  }
  /* The loop runs backwards, since libcurl may remove a socket, and the last one then takes its
   * place. */
  for (size_t index = poller->count - 1; index > 0; index--) {
    if (index < poller->count && poller->sockets[index].revents != 0) {
      struct pollfd ready = poller->sockets[index];
      poller->sockets[index].revents = 0;
      curl_multi_socket_action(poller->multi, ready.fd, readiness(ready.revents), &running);
    }
  }
  if (until_due(poller) == 0) {
    curl_multi_socket_action(poller->multi, CURL_SOCKET_TIMEOUT, 0, &running);
  }
  if (is_burst) {
    cork_all(poller, false);
  }
}

/* The function is deprecated, but no other both does this and keeps the watched sockets right. */
void poller_run_all(Poller *poller) {
  int running;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  curl_multi_socket_all(poller->multi, &running);
#pragma GCC diagnostic pop
}
