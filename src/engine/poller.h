/* Waits on a multi handle's sockets, and lets libcurl work on just those that are ready.
 * curl_multi_perform would visit every transfer each time, at a system call apiece. */
#ifndef PAYTX_POLLER_H
#define PAYTX_POLLER_H

#include "libcurl.h"

#include <poll.h>
#include <stdbool.h>

typedef struct {
  CURLM *multi;
  struct pollfd *sockets; /* The first is the caller's own descriptor, or -1. */
  size_t count, capacity;
  bool is_corked;
} Poller;

typedef struct {
  bool own, curl; /* The second is true when libcurl has something to do. */
} Readiness;

/* Returns false when memory runs out. The poller must not move, and must outlive the multi handle.
 */
bool poller_open(Poller *poller, CURLM *multi);
void poller_close(Poller *poller);

/* Waits until one of libcurl's sockets is ready, libcurl has work due, `seconds` pass, or the
 * descriptor `own` is readable. `own` may be -1. */
Readiness poller_wait(Poller *poller, int own, double seconds);

/* Lets libcurl do all that is ready or due. When the transfers just `started` far outnumber the
 * sockets, they share those, and their requests are held back to leave in one packet. */
void poller_run(Poller *poller, size_t started);

/* Lets libcurl visit every transfer and every closing connection, ready or not. A newer libcurl
 * otherwise keeps the socket of a TLS shutdown for which it has seen no answer. */
void poller_run_all(Poller *poller);

/* Converts a time for poll. It rounds up, or a wait would end short of its deadline and spin. */
int poller_milliseconds(double seconds);

#endif
