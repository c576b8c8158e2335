#include "transfer.h"

#include "../primitives/clock.h"
#include "reply.h"
#include "trust.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum {
  MAX_UNACKNOWLEDGED_MS = 20 * 1000
};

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
  fcntl(descriptor, F_SETFD, FD_CLOEXEC); /* The host may start other programs. */
#ifdef TCP_USER_TIMEOUT
  /* Otherwise an HTTP/2 connection whose peer vanished takes new requests for many minutes. */
  unsigned int limit = MAX_UNACKNOWLEDGED_MS;
  setsockopt(descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit, sizeof limit);
#endif
  return CURL_SOCKOPT_OK;
}

/* SET keeps the first failure in `code`, so that a run of options reads as a list. */
#define SET(option, value)                                                                         \
  (code = code != CURLE_OK ? code : curl_easy_setopt(job->easy, CURLOPT_##option, value))

/* libcurl calls this just before it sends the request. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is libcurl's */
static int on_connected(void *context, char *peer, char *local, int peer_port, int local_port) {
  (void)peer, (void)local, (void)peer_port, (void)local_port;
  Job *job = context;
  if (job->was_sent) {
    fail_as_closed_early(job);
    return CURL_PREREQFUNC_ABORT;
  }
  double now = clock_now();
  if (now >= job->deadline) {
    /* Nobody would read the reply, and the request may spend a single-use token. */
    job_fail(job, OUTCOME_TIMEOUT, "it was never sent");
    return CURL_PREREQFUNC_ABORT;
  }
  job->sent_at = now;
  job->was_sent = true;
  return CURL_PREREQFUNC_OK;
}

static CURLcode set_safety(Job *job) {
  CURLcode code = CURLE_OK;
  SET(NOSIGNAL, 1L);
  SET(SOCKOPTFUNCTION, on_socket);
  SET(SOCKOPTDATA, job);
  SET(MAXAGE_CONN, (long)MAX_IDLE_SECONDS);
  SET(PROTOCOLS_STR, "http,https");
  SET(QUICK_EXIT, 1L); /* A stuck DNS look-up is left to end alone. The module is never unloaded. */
  return code;
}

/* Given the URL both as text and parsed, libcurl does not format one from the other. */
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
  SET(HTTPHEADER, job->header_count > 0 ? job->header_lines : NULL);
  if (job->request_body != NULL) {
    SET(POSTFIELDS, job->request_body);
  }
  SET(PROXY, job->proxy);
  if (job->proxy != NULL) {
    SET(NOPROXY, ""); /* Otherwise the environment's no_proxy would overrule the caller. */
  }
  SET(FRESH_CONNECT, (long)job->fresh_connection);
  if (!job->http2) {
    SET(HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
  } else if (strncmp(job->url, "https:", 6) == 0) {
    SET(PIPEWAIT, 1L); /* The jobs of a burst wait to share one connection. */
  }
  SET(ACCEPT_ENCODING, "gzip");
  SET(WRITEFUNCTION, reply_take_body);
  SET(WRITEDATA, job);
  SET(HEADERFUNCTION, reply_take_header);
  SET(HEADERDATA, job);
  SET(ERRORBUFFER, job->curl_message);
  SET(PREREQFUNCTION, on_connected);
  SET(PREREQDATA, job);
  return code;
}

CURLcode transfer_configure(Job *job) {
  CURLcode code = set_safety(job);
  if (code == CURLE_OK) {
    code = trust_configure(job);
  }
  if (code == CURLE_OK) {
    code = set_exchange(job);
  }
  return code;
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
  case CURLE_UNSUPPORTED_PROTOCOL: /* libcurl also gives this for a reply that is not HTTP. */
    return OUTCOME_BAD_REPLY;
#if LIBCURL_VERSION_NUM >= 0x080600
  case CURLE_TOO_LARGE:
#endif
  case CURLE_OUT_OF_MEMORY: /* libcurl also gives this for one endless header line. */
    return job->was_sent ? OUTCOME_TOO_LARGE : OUTCOME_NETWORK;
  default:
    return OUTCOME_NETWORK;
  }
}

static bool has_credentials(const char *proxy) {
  return proxy != NULL && strchr(proxy, '@') != NULL;
}

static bool may_use_proxy_password(const Job *job) {
  static const char *const VARIABLES[] = {"http_proxy",  "HTTP_PROXY", "https_proxy",
                                          "HTTPS_PROXY", "all_proxy",  "ALL_PROXY"};
  if (job->proxy != NULL) {
    return has_credentials(job->proxy);
  }
  for (size_t i = 0; i < sizeof VARIABLES / sizeof *VARIABLES; i++) {
    if (has_credentials(getenv(VARIABLES[i]))) {
      return true;
    }
  }
  return false;
}

/* libcurl quotes a proxy URL that it cannot parse, and may take any part of an unescaped password
 * for the proxy's host or port. Once a peer has answered, the URL was read as it was meant. */
static bool may_quote_password(const Job *job, CURLcode code) {
  long tunnel_status = 0;
  curl_easy_getinfo(job->easy, CURLINFO_HTTP_CONNECTCODE, &tunnel_status);
  bool was_answered = job->was_sent || tunnel_status != 0 || outcome_of(job, code) == OUTCOME_TLS;
  return !was_answered && may_use_proxy_password(job);
}

static const char *cause_of(const Job *job, CURLcode code) {
  if (job->curl_message[0] == '\0') {
    return curl_easy_strerror(code);
  }
  if (!may_quote_password(job, code)) {
    return job->curl_message;
  }
  if (code == CURLE_COULDNT_RESOLVE_PROXY) {
    return "the proxy's URL is malformed, or its host is unknown; percent-encode its password";
  }
  return curl_easy_strerror(code);
}

void transfer_conclude(Job *job, CURLcode code) {
  if (job->cause != NULL) {
    return; /* A callback stopped the transfer, and said why. */
  }
  if (code == CURLE_OK && !job->headers_ended) {
    job_fail(job, OUTCOME_NETWORK, "the connection closed in the reply's headers");
  } else if (code == CURLE_OK) {
    curl_easy_getinfo(job->easy, CURLINFO_RESPONSE_CODE, &job->status);
  } else if (met_closed_connection(job, code)) {
    fail_as_closed_early(job);
  } else {
    job_fail(job, outcome_of(job, code), cause_of(job, code));
  }
}
