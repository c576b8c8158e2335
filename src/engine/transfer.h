/* A job as a libcurl transfer: the options that it starts with, and what its ending means. */
#ifndef PAYTX_TRANSFER_H
#define PAYTX_TRANSFER_H

#include "job.h"

enum {
  /* libcurl uses no connection that has been idle for longer. This is less than the usual
   * keep-alive of a server or a load balancer. */
  MAX_IDLE_SECONDS = 25
};

/* Sets up job->easy, which has its default options. */
CURLcode transfer_configure(Job *job);

/* Records in the job how libcurl ended the transfer. */
void transfer_conclude(Job *job, CURLcode code);

#endif
