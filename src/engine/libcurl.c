#include "libcurl.h"

#include <pthread.h>

static unsigned version;
static const char *problem;

/* The initialization is never undone, since other code in the process may use libcurl too. */
static void prepare_once(void) {
  CURLcode code = curl_global_init(CURL_GLOBAL_DEFAULT);
  version = curl_version_info(CURLVERSION_NOW)->version_num;
  if (code != CURLE_OK) {
    problem = curl_easy_strerror(code);
  } else if (version < OLDEST_LIBCURL) {
    problem = "paytx needs libcurl 7.87 or later";
  }
}

const char *libcurl_prepare(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare_once);
  return problem;
}

unsigned libcurl_version(void) {
  return version;
}
