/* Waits on a multi handle's sockets, and lets libcurl work on just those that are ready.
 * curl_multi_perform would visit every transfer each time, at a system call apiece. */
#ifndef PAYTX_POLLER_H
#define PAYTX_POLLER_H

#include <curl/curl.h>
#include <poll.h>
#include <stdbool.h>

typedef struct {
  CURLM *multi;
  struct pollfd *sockets; /* the first is the caller's own, or -1 */
  size_t count, capacity;
  bool is_corked;
} Poller;

/* False when memory runs out. The poller must not move, and must outlive the multi handle. */
bool poller_open(Poller *poller, CURLM *multi);
void poller_close(Poller *poller);

/* Waits until a socket is ready, libcurl has work due, `seconds` pass, or `own` is readable, and
 * returns whether it is. `own` may be -1. */
bool poller_wait(Poller *poller, int own, double seconds);

/* Lets libcurl do all that is ready or due. When the transfers just `started` far outnumber the
 * sockets, they share those, and their requests are held back to leave in one packet. */
void poller_run(Poller *poller, size_t started);

/* For poll. Rounded up, or a wait would end just short of its deadline and spin. */
int poller_milliseconds(double seconds);

#endif
