#include "driver.h"

#include "../primitives/clock.h"
#include "transfer.h"

#include <math.h>

enum {
  MAX_KEPT_CONNECTIONS = 256,
  /* libcurl rounds an idle time down to whole seconds, and looks at most once a second. With these
   * two, a connection is closed within 30 s of its last use. */
  SWEEP_SECONDS = 2,
  FIRST_SWEEP_SECONDS = MAX_IDLE_SECONDS + 2,
  LAST_SWEEP_SECONDS = FIRST_SWEEP_SECONDS + 3 /* A TLS shutdown may take libcurl 2 s. */
};

/* This is CURLMOPT_QUICK_EXIT. Without it, libcurl 8.20 and later wait at clean-up for a stuck DNS
 * look-up. It goes by number, since the headers may be older than the loaded libcurl. */
#define MULTI_QUICK_EXIT ((CURLMoption)(CURLOPTTYPE_LONG + 21))

bool driver_open(Driver *driver) {
  *driver = (Driver){.multi = curl_multi_init(), .next_sweep = INFINITY};
  if (driver->multi == NULL) {
    return false;
  }
  if (!poller_open(&driver->poller, driver->multi)) {
    driver_close(driver);
    return false;
  }
  curl_multi_setopt(driver->multi, CURLMOPT_MAXCONNECTS, (long)MAX_KEPT_CONNECTIONS);
  curl_multi_setopt(driver->multi, MULTI_QUICK_EXIT, 1L); /* An older libcurl ignores it. */
  return true;
}

static CURL *take_handle(Driver *driver) {
  if (driver->spare_count == 0) {
    return curl_easy_init();
  }
  return driver->spares[--driver->spare_count];
}

static void release_handle(Driver *driver, CURL *easy) {
  curl_multi_remove_handle(driver->multi, easy);
  if (driver->spare_count == MAX_SPARE_HANDLES) {
    curl_easy_cleanup(easy);
    return;
  }
  curl_easy_reset(easy);
  driver->spares[driver->spare_count++] = easy;
}

static void end_sweep(Driver *driver) {
  if (driver->sweeper != NULL) {
    release_handle(driver, driver->sweeper);
    driver->sweeper = NULL;
  }
}

void driver_close(Driver *driver) {
  end_sweep(driver);
  while (driver->spare_count > 0) {
    curl_easy_cleanup(driver->spares[--driver->spare_count]);
  }
  curl_multi_cleanup(driver->multi);
  poller_close(&driver->poller);
}

static CURLcode add_transfer(Driver *driver, Job *job) {
  job->easy = take_handle(driver);
  if (job->easy == NULL) {
    return CURLE_OUT_OF_MEMORY;
  }
  CURLcode code = transfer_configure(job);
  if (code != CURLE_OK) {
    return code;
  }
  return curl_multi_add_handle(driver->multi, job->easy) == CURLM_OK ? CURLE_OK : CURLE_FAILED_INIT;
}

bool driver_start(Driver *driver, Job *job) {
  CURLcode code = add_transfer(driver, job);
  if (code != CURLE_OK) {
    transfer_conclude(job, code);
    driver_stop(driver, job);
  }
  return code == CURLE_OK;
}

void driver_stop(Driver *driver, Job *job) {
  if (job->easy == NULL) {
    return;
  }
  if (job->outcome == OUTCOME_TIMEOUT) {
    /* libcurl would keep an HTTP/2 connection that went quiet. Now it closes with its last job. */
    curl_easy_setopt(job->easy, CURLOPT_FORBID_REUSE, 1L);
  }
  release_handle(driver, job->easy);
  curl_url_cleanup(job->parsed_url);
  job->parsed_url = NULL;
  job->easy = NULL;

  job->ended_at = clock_now();
  driver->last_use = job->ended_at;
  if (isinf(driver->next_sweep)) {
    driver->next_sweep = driver->last_use + FIRST_SWEEP_SECONDS;
  }
}

static curl_socket_t refuse_socket(void *context, curlsocktype purpose, struct curl_sockaddr *to) {
  (void)context, (void)purpose, (void)to;
  return CURL_SOCKET_BAD;
}

/* libcurl closes idle connections only when a transfer starts. So the driver starts one that is
 * given no socket, and sends nothing. A new multi handle would also lose the parsed CA bundle. */
static void start_sweep(Driver *driver) {
  end_sweep(driver);
  CURL *easy = take_handle(driver);
  if (easy == NULL) {
    return;
  }
  driver->sweeper = easy;
  curl_easy_setopt(easy, CURLOPT_URL, "http://127.0.0.1:0/"); /* No kept connection has port 0. */
  curl_easy_setopt(easy, CURLOPT_PROXY, "");
  curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(easy, CURLOPT_OPENSOCKETFUNCTION, refuse_socket);
  curl_easy_setopt(easy, CURLOPT_MAXAGE_CONN, (long)MAX_IDLE_SECONDS);
  curl_multi_add_handle(driver->multi, easy);
}

Readiness driver_wait(Driver *driver, int own, double seconds) {
  double until_sweep = driver->next_sweep - clock_now();
  return poller_wait(&driver->poller, own, until_sweep < seconds ? until_sweep : seconds);
}

void driver_run(Driver *driver, size_t started) {
  double now = clock_now();
  if (now >= driver->next_sweep) {
    start_sweep(driver);
    poller_run_all(&driver->poller);
    bool is_last = now >= driver->last_use + LAST_SWEEP_SECONDS;
    driver->next_sweep = is_last ? INFINITY : now + SWEEP_SECONDS;
  }
  poller_run(&driver->poller, started);
}

Job *driver_take_ended(Driver *driver) {
  int left;
  for (CURLMsg *message; (message = curl_multi_info_read(driver->multi, &left)) != NULL;) {
    if (message->easy_handle == driver->sweeper) {
      end_sweep(driver);
      continue;
    }
    char *attached = NULL;
    curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &attached);
    Job *job = (Job *)attached;
    transfer_conclude(job, message->data.result);
    driver_stop(driver, job);
    return job;
  }
  return NULL;
}
