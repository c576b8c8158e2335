#include "job.h"

#include "../primitives/clock.h"

#include <stdlib.h>
#include <string.h>

static size_t stored_size(const char *text) {
  return text == NULL ? 0 : strlen(text) + 1;
}

static char *store(char **next, const char *text) {
  if (text == NULL) {
    return NULL;
  }
  size_t size = stored_size(text);
  char *copy = memcpy(*next, text, size);
  *next += size;
  return copy;
}

static size_t room_for(const Request *request) {
  size_t size = stored_size(request->url) + stored_size(request->body) +
                stored_size(request->ca_file) + stored_size(request->proxy);
  for (size_t i = 0; i < request->header_count; i++) {
    size += sizeof(struct curl_slist) + stored_size(request->headers[i]);
  }
  return size;
}

Job *job_new(int64_t id, const Request *request) {
  Job *job = malloc(sizeof(Job) + room_for(request));
  if (job == NULL) {
    return NULL;
  }
  *job = (Job){.id = id,
               .deadline = clock_now() + request->timeout,
               .header_count = request->header_count,
               .max_body = request->max_body,
               .http2 = request->http2,
               .fresh_connection = request->fresh_connection};
  char *next = (char *)&job->header_lines[request->header_count];
  job->url = store(&next, request->url);
  job->request_body = store(&next, request->body);
  job->ca_file = store(&next, request->ca_file);
  job->proxy = store(&next, request->proxy);
  for (size_t i = 0; i < request->header_count; i++) {
    job->header_lines[i].data = store(&next, request->headers[i]);
    job->header_lines[i].next = i + 1 < request->header_count ? &job->header_lines[i + 1] : NULL;
  }
  return job;
}

void job_free(Job *job) {
  free(job->headers.bytes);
  free(job->body.bytes);
  free(job);
}

void job_fail(Job *job, Outcome outcome, const char *cause) {
  job->outcome = outcome;
  job->cause = cause;
}
