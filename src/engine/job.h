/* One HTTP exchange: what to send, and what came back. */
#ifndef PAYTX_JOB_H
#define PAYTX_JOB_H

#include <curl/curl.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  MAX_REQUEST_HEADERS = 32,
  MAX_REPLY_HEADER_BYTES = 128 * 1024
};

/* The strings are borrowed: job_new copies them. */
typedef struct {
  const char *url;
  const char *body; /* makes it a POST */
  const char *headers[MAX_REQUEST_HEADERS];
  size_t header_count;
  const char *ca_file; /* a bundle, a hashed folder ending in "/", or NULL for the system's */
  const char *proxy;   /* "" for none; NULL for the environment's */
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

/* It starts in the job's own block. Two threads contend when one frees what the other allocated,
 * and most replies then need neither. */
typedef struct {
  char *bytes;
  size_t size, capacity;
  bool has_moved;
} Buffer;

typedef struct Job {
  /* The engine's. */
  struct Job *previous, *next;
  int64_t id;
  CURL *easy;
  CURLU *parsed_url; /* lives as long as `easy` is the job's */
  double deadline;
  bool canceled;

  /* The request. */
  const char *url, *form, *ca_file, *proxy;            /* in `room`, or NULL */
  struct curl_slist header_lines[MAX_REQUEST_HEADERS]; /* linked up as far as they are used */
  size_t max_body;
  bool http2, fresh_connection;

  /* The driver sets these when the request leaves. The owner may read them meanwhile. */
  atomic_bool was_sent;
  double sent_at; /* It is valid once `was_sent` is true, and then never changes. */

  /* The result. */
  Outcome outcome;
  long status;
  bool closed_early;   /* The connection was a kept one, and closed before any reply. */
  Buffer headers;      /* of the last reply: "name\0value\0" pairs, the names in lower case */
  size_t header_bytes; /* as received, interim replies included */
  bool headers_ended;
  int codings; /* layers of compression that the headers announce */
  Buffer body;
  const char *cause; /* why there is no reply */
  char curl_message[CURL_ERROR_SIZE];

  char room[];
} Job;

/* NULL when memory runs out. */
Job *job_new(int64_t id, const Request *request);
void job_free(Job *job);

/* Sets up job->easy, which has its default options. */
CURLcode job_configure(Job *job);

/* Records how libcurl ended the transfer. */
void job_conclude(Job *job, CURLcode code);

/* `cause` is a literal. */
void job_fail(Job *job, Outcome outcome, const char *cause);

#endif
