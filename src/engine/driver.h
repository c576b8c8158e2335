/* Runs transfers on one libcurl multi handle, whose connections they share. It has no lock: one
 * thread uses it at a time. */
#ifndef PAYTX_DRIVER_H
#define PAYTX_DRIVER_H

#include "job.h"
#include "poller.h"

enum {
  MAX_SPARE_HANDLES = 128
};

typedef struct {
  CURLM *multi;
  Poller poller;
  CURL *spares[MAX_SPARE_HANDLES];
  size_t spare_count;
  CURL *sweeper;     /* This transfer closes idle connections. It is NULL between sweeps. */
  double last_use;   /* A transfer last gave up its connection at this time. */
  double next_sweep; /* It is infinite while no connection is kept. */
} Driver;

/* Returns false when memory runs out. An open driver must not move. */
bool driver_open(Driver *driver);

/* The caller has stopped every job. */
void driver_close(Driver *driver);

/* Returns false if the job has failed already. */
bool driver_start(Driver *driver, Job *job);

/* Takes a job out of libcurl. It does nothing to a job that is not running. */
void driver_stop(Driver *driver, Job *job);

/* Waits as poller_wait does, and no longer than until idle connections are due to close. */
Readiness driver_wait(Driver *driver, int own, double seconds);

/* Does all the work that needs no waiting. `started` counts the jobs started since the last run. */
void driver_run(Driver *driver, size_t started);

/* Returns a job that libcurl has ended, with its result recorded, or NULL. */
Job *driver_take_ended(Driver *driver);

#endif
