#include "job.h"

#include "../primitives/clock.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>

enum {
  FIRST_HEADER_BYTES = 1500,
  FIRST_BODY_BYTES = 4000,
  MAX_IDLE_SECONDS = 30, /* under the usual keep-alive of a server or a load balancer */
  MAX_UNACKNOWLEDGED_MS = 20 * 1000
};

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

static Buffer reserve(char **next, size_t capacity) {
  Buffer buffer = {.bytes = *next, .capacity = capacity};
  *next += capacity;
  return buffer;
}

static size_t room_for(const Request *request) {
  size_t size = stored_size(request->url) + stored_size(request->body) +
                stored_size(request->ca_file) + stored_size(request->proxy);
  for (size_t i = 0; i < request->header_count; i++) {
    size += stored_size(request->headers[i]);
  }
  return size + FIRST_HEADER_BYTES + FIRST_BODY_BYTES;
}

Job *job_new(int64_t id, const Request *request) {
  Job *job = malloc(sizeof(Job) + room_for(request));
  if (job == NULL) {
    return NULL;
  }
  *job = (Job){.id = id,
               .deadline = clock_now() + request->timeout,
               .max_body = request->max_body,
               .http2 = request->http2,
               .fresh_connection = request->fresh_connection};
  char *next = job->room;
  job->url = store(&next, request->url);
  job->form = store(&next, request->body);
  job->ca_file = store(&next, request->ca_file);
  job->proxy = store(&next, request->proxy);
  for (size_t i = 0; i < request->header_count; i++) {
    job->header_lines[i].data = store(&next, request->headers[i]);
    job->header_lines[i].next = i + 1 < request->header_count ? &job->header_lines[i + 1] : NULL;
  }
  job->headers = reserve(&next, FIRST_HEADER_BYTES);
  job->body = reserve(&next, FIRST_BODY_BYTES);
  return job;
}

static char *own_block(const Buffer *buffer) {
  return buffer->has_moved ? buffer->bytes : NULL;
}

void job_free(Job *job) {
  free(own_block(&job->headers));
  free(own_block(&job->body));
  free(job);
}

void job_fail(Job *job, Outcome outcome, const char *cause) {
  job->outcome = outcome;
  job->cause = cause;
}

/* Makes the buffer `size` bytes longer and returns the new part. On NULL the job has failed. */
static char *extend(Job *job, Buffer *buffer, size_t size) {
  size_t needed = buffer->size + size;
  if (needed > buffer->capacity) {
    size_t capacity = needed > buffer->capacity * 2 ? needed : buffer->capacity * 2;
    char *bytes = realloc(own_block(buffer), capacity);
    if (bytes == NULL) {
      job_fail(job, OUTCOME_TOO_LARGE, "no memory is left for the reply");
      return NULL;
    }
    if (!buffer->has_moved) {
      memcpy(bytes, buffer->bytes, buffer->size);
    }
    *buffer = (Buffer){.bytes = bytes, .capacity = capacity, .has_moved = true};
  }
  buffer->size = needed;
  return buffer->bytes + needed - size;
}

/* libcurl calls this with decoded bytes, so the cap also stops a compression bomb. */
static size_t on_body(char *data, size_t unit, size_t count, void *context) {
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

static size_t on_header(char *line, size_t unit, size_t count, void *context) {
  Job *job = context;
  size_t size = unit * count;
  job->header_bytes += size;
  if (job->header_bytes > MAX_REPLY_HEADER_BYTES) {
    job_fail(job, OUTCOME_TOO_LARGE, "the reply's headers are larger than 128 KiB");
    return 0;
  }
  if (size >= 5 && memcmp(line, "HTTP/", 5) == 0) {
    job->headers.size = 0; /* what came before was an interim reply, or a proxy's */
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

static void fail_as_closed_early(Job *job) {
  job->closed_early = true;
  job_fail(job, OUTCOME_NETWORK, "the connection closed before a reply came");
}

/* When a kept connection closes with no reply, libcurl sends the request again by itself, up to
 * five times, and no option turns that off. The rate limiter must count every request, so this
 * callback and on_connected refuse a second connection to a job that was sent. */
static int on_socket(void *context, curl_socket_t descriptor, curlsocktype purpose) {
  (void)purpose;
  Job *job = context;
  if (job->was_sent) {
    fail_as_closed_early(job);
    return CURL_SOCKOPT_ERROR;
  }
  fcntl(descriptor, F_SETFD, FD_CLOEXEC); /* the host may start other programs */
#ifdef TCP_USER_TIMEOUT
  /* Otherwise an HTTP/2 connection whose peer vanished takes new requests for many minutes. */
  unsigned int limit = MAX_UNACKNOWLEDGED_MS;
  setsockopt(descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit, sizeof limit);
#endif
  return CURL_SOCKOPT_OK;
}

/* Keeps the first failure in `code`, so that a run of options reads as a list. */
#define SET(option, value)                                                                         \
  (code = code != CURLE_OK ? code : curl_easy_setopt(job->easy, CURLOPT_##option, value))

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is libcurl's */
static int on_connected(void *context, char *peer, char *local, int peer_port, int local_port) {
  (void)peer, (void)local, (void)peer_port, (void)local_port;
  Job *job = context;
  if (job->was_sent) {
    fail_as_closed_early(job);
    return CURL_PREREQFUNC_ABORT;
  }
  job->sent_at = clock_now();
  job->was_sent = true;
  return CURL_PREREQFUNC_OK;
}

static CURLcode set_safety(Job *job) {
  CURLcode code = CURLE_OK;
  SET(NOSIGNAL, 1L);
  SET(SOCKOPTFUNCTION, on_socket);
  SET(SOCKOPTDATA, job);
  SET(MAXAGE_CONN, (long)MAX_IDLE_SECONDS);
#if LIBCURL_VERSION_NUM >= 0x075500
  SET(PROTOCOLS_STR, "http,https");
#else
  SET(PROTOCOLS, (long)(CURLPROTO_HTTP | CURLPROTO_HTTPS));
#endif
#if LIBCURL_VERSION_NUM >= 0x075700
  SET(QUICK_EXIT, 1L); /* a stuck DNS look-up is left to end alone; the module is never unloaded */
#endif
  return code;
}

/* libcurl caches a parsed bundle only when no folder is set beside it. */
static CURLcode set_trust(Job *job) {
  CURLcode code = CURLE_OK;
  const char *bundle = job->ca_file;
#if LIBCURL_VERSION_NUM >= 0x075400
  if (bundle == NULL) {
    curl_easy_getinfo(job->easy, CURLINFO_CAINFO, &bundle);
  }
#endif
  if (bundle == NULL) {
    return code;
  }
  size_t length = strlen(bundle);
  bool is_folder = length > 0 && bundle[length - 1] == '/';
  SET(CAINFO, is_folder ? NULL : bundle);
  SET(CAPATH, is_folder ? bundle : NULL);
  return code == CURLE_NOT_BUILT_IN && !is_folder ? CURLE_OK : code; /* this TLS has no folders */
}

/* Given both forms, libcurl does not write the one out from the other: a twelfth of its work. */
static CURLcode set_url(Job *job) {
  CURLcode code = CURLE_OK;
  SET(URL, job->url);
  job->parsed_url = curl_url();
  if (job->parsed_url != NULL &&
      curl_url_set(job->parsed_url, CURLUPART_URL, job->url, 0) == CURLUE_OK) {
    SET(CURLU, job->parsed_url);
  }
  return code;
}

static CURLcode set_exchange(Job *job) {
  CURLcode code = set_url(job);
  SET(PRIVATE, job);
  SET(HTTPHEADER, job->header_lines[0].data != NULL ? job->header_lines : NULL);
  if (job->form != NULL) {
    SET(POSTFIELDS, job->form);
  }
  SET(PROXY, job->proxy);
  if (job->proxy != NULL && job->proxy[0] != '\0') {
    SET(NOPROXY, ""); /* or the environment's no_proxy would overrule the caller */
  }
  SET(FRESH_CONNECT, (long)job->fresh_connection);
  if (!job->http2) {
    SET(HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
  } else if (strncmp(job->url, "https:", 6) == 0) {
    SET(PIPEWAIT, 1L); /* a burst shares one connection */
  }
  SET(ACCEPT_ENCODING, "gzip");
  SET(WRITEFUNCTION, on_body);
  SET(WRITEDATA, job);
  SET(HEADERFUNCTION, on_header);
  SET(HEADERDATA, job);
  SET(ERRORBUFFER, job->curl_message);
  SET(PREREQFUNCTION, on_connected);
  SET(PREREQDATA, job);
  return code;
}

CURLcode job_configure(Job *job) {
  CURLcode code = set_safety(job);
  code = code != CURLE_OK ? code : set_trust(job);
  return code != CURLE_OK ? code : set_exchange(job);
}

/* libcurl 8.23 does not try a second connection after it failed to write to a kept one. */
static bool met_closed_connection(const Job *job, CURLcode code) {
  if (code != CURLE_SEND_ERROR || job->header_bytes > 0) {
    return false;
  }
  long opened = 0;
  curl_easy_getinfo(job->easy, CURLINFO_NUM_CONNECTS, &opened);
  return opened == 0;
}

static Outcome outcome_of(const Job *job, CURLcode code) {
  switch (code) {
  case CURLE_OPERATION_TIMEDOUT:
    return OUTCOME_TIMEOUT;
  case CURLE_PEER_FAILED_VERIFICATION:
  case CURLE_SSL_CACERT_BADFILE:
  case CURLE_SSL_ISSUER_ERROR:
    return OUTCOME_TLS;
  case CURLE_BAD_CONTENT_ENCODING:
  case CURLE_WEIRD_SERVER_REPLY:
  case CURLE_UNSUPPORTED_PROTOCOL: /* also a reply that is not HTTP */
    return OUTCOME_BAD_REPLY;
#if LIBCURL_VERSION_NUM >= 0x080600
  case CURLE_TOO_LARGE:
#endif
  case CURLE_OUT_OF_MEMORY: /* also one endless header line */
    return job->was_sent ? OUTCOME_TOO_LARGE : OUTCOME_NETWORK;
  default:
    return OUTCOME_NETWORK;
  }
}

void job_conclude(Job *job, CURLcode code) {
  if (job->cause != NULL) {
    return; /* a callback stopped it, and said why */
  }
  if (code == CURLE_OK && !job->headers_ended) {
    job_fail(job, OUTCOME_NETWORK, "the connection closed in the reply's headers");
  } else if (code == CURLE_OK) {
    curl_easy_getinfo(job->easy, CURLINFO_RESPONSE_CODE, &job->status);
  } else if (met_closed_connection(job, code)) {
    fail_as_closed_early(job);
  } else {
    bool explained = job->curl_message[0] != '\0';
    job_fail(job, outcome_of(job, code), explained ? job->curl_message : curl_easy_strerror(code));
  }
}
