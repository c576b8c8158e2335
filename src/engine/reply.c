#include "reply.h"

#include "job.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  MAX_HEADER_BYTES = 128 * 1024,
  FIRST_CAPACITY = 512
};

/* Makes the buffer `size` bytes longer and returns the new part. On NULL the job has failed. */
static char *extend(Job *job, Buffer *buffer, size_t size) {
  size_t needed = buffer->size + size;
  if (buffer->bytes == NULL || needed > buffer->capacity) {
    size_t capacity = buffer->bytes == NULL ? FIRST_CAPACITY : buffer->capacity * 2;
    if (capacity < needed) {
      capacity = needed;
    }
    char *bytes = realloc(buffer->bytes, capacity);
    if (bytes == NULL) {
      job_fail(job, OUTCOME_TOO_LARGE, "no memory is left for the reply");
      return NULL;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
  }
  buffer->size = needed;
  return buffer->bytes + needed - size;
}

/* libcurl calls this with decoded bytes, so the cap also stops a compression bomb. */
size_t reply_take_body(char *data, size_t unit, size_t count, void *context) {
  Job *job = context;
  size_t size = unit * count;
  if (size > job->max_body - job->body.size) {
    job_fail(job, OUTCOME_TOO_LARGE, "the reply is larger than max_body");
    return 0;
  }
  char *space = extend(job, &job->body, size);
  if (space == NULL) {
    return 0;
  }
  memcpy(space, data, size);
  return size;
}

static bool is_blank(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

/* Layers of compression multiply: a few bytes could keep libcurl unpacking for hours, past any
 * deadline, and yield nothing for the cap to count. So a reply may have one. */
static bool check_codings(Job *job, const char *name, const char *value) {
  if (strcmp(name, "content-encoding") == 0 ||
      (strcmp(name, "transfer-encoding") == 0 && strcasecmp(value, "chunked") != 0)) {
    job->codings += strchr(value, ',') != NULL ? 2 : 1;
  }
  if (job->codings > 1) {
    job_fail(job, OUTCOME_BAD_REPLY, "the reply is encoded more than once");
  }
  return job->codings <= 1;
}

static bool keep_header(Job *job, const char *name, const char *colon, const char *end) {
  const char *value = colon + 1;
  while (value < end && is_blank(*value)) {
    value++;
  }
  while (value < end && is_blank(end[-1])) {
    end--;
  }
  size_t name_size = (size_t)(colon - name);
  size_t value_size = (size_t)(end - value);
  char *pair = extend(job, &job->headers, name_size + value_size + 2);
  if (pair == NULL) {
    return false;
  }
  for (size_t i = 0; i < name_size; i++) {
    pair[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] - 'A' + 'a' : name[i]);
  }
  pair[name_size] = '\0';
  memcpy(pair + name_size + 1, value, value_size);
  pair[name_size + 1 + value_size] = '\0';
  return check_codings(job, pair, pair + name_size + 1);
}

size_t reply_take_header(char *line, size_t unit, size_t count, void *context) {
  Job *job = context;
  size_t size = unit * count;
  job->header_bytes += size;
  if (job->header_bytes > MAX_HEADER_BYTES) {
    job_fail(job, OUTCOME_TOO_LARGE, "the reply's headers are larger than 128 KiB");
    return 0;
  }
  if (size >= 5 && memcmp(line, "HTTP/", 5) == 0) {
    job->headers.size = 0; /* What came before was an interim reply, or a proxy's. */
    job->headers_ended = false;
    return size;
  }
  job->headers_ended |= line[0] == '\r' || line[0] == '\n';
  const char *colon = memchr(line, ':', size);
  if (colon == NULL || memchr(line, '\0', size) != NULL) {
    return size;
  }
  return keep_header(job, line, colon, line + size) ? size : 0;
}
