/* One HTTP exchange: what to send, and what came back. */
#ifndef PAYTX_JOB_H
#define PAYTX_JOB_H

#include "libcurl.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  MAX_REQUEST_HEADERS = 32
};

/* The strings are borrowed: job_new copies them. */
typedef struct {
  const char *url;
  const char *body; /* A request with a body is a POST. */
  const char *headers[MAX_REQUEST_HEADERS];
  size_t header_count;
  const char *ca_file; /* It names a bundle, or a hashed folder if it ends in "/". */
  const char *proxy;   /* "" means no proxy, and NULL means the environment's. */
  double timeout;
  size_t max_body;
  bool http2;
  bool fresh_connection;
} Request;

typedef enum {
  OUTCOME_REPLY,
  OUTCOME_NETWORK,
  OUTCOME_TIMEOUT,
  OUTCOME_TLS,
  OUTCOME_BAD_REPLY,
  OUTCOME_TOO_LARGE,
  OUTCOME_CANCELED
} Outcome;

/* `bytes` is NULL until something is stored. */
typedef struct {
  char *bytes;
  size_t size, capacity;
} Buffer;

typedef struct Job {
  /* The engine keeps these. */
  struct Job *previous, *next;
  int64_t id;
  double deadline;
  atomic_bool canceled;

  /* The driver keeps these while the job runs. */
  CURL *easy;
  CURLU *parsed_url;
  double ended_at;

  /* The request's strings are stored after `header_lines`, or are NULL. */
  const char *url, *request_body, *ca_file, *proxy;
  size_t header_count;
  size_t max_body;
  bool http2, fresh_connection;

  /* The driver sets these when the request leaves. The owner may read them meanwhile. */
  atomic_bool was_sent;
  double sent_at; /* It is valid once `was_sent` is true, and then never changes. */

  /* The reply is stored here as it arrives. */
  long status;
  Buffer headers;      /* It holds "name\0value\0" pairs, with the names in lower case. */
  size_t header_bytes; /* The count includes interim replies. */
  bool headers_ended;
  int codings; /* The headers announce this many layers of compression. */
  Buffer body;

  /* These say why there is no reply, unless the outcome is OUTCOME_REPLY. */
  Outcome outcome;
  const char *cause;
  bool closed_early; /* The connection was a kept one, and closed before any reply. */
  char curl_message[CURL_ERROR_SIZE];

  struct curl_slist header_lines[];
} Job;

/* Returns NULL when memory runs out. */
Job *job_new(int64_t id, const Request *request);
void job_free(Job *job);

/* `cause` must live as long as the job. */
void job_fail(Job *job, Outcome outcome, const char *cause);

#endif
