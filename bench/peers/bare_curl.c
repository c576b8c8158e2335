/* The least that a look-up can cost: libcurl in a loop, dropping the body. Prints the CPU
 * microseconds of one request. Usage: bare_curl COUNT, in the environment of bench/upstream.lua. */
#include <curl/curl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static size_t drop(char *data, size_t unit, size_t count, void *context) {
  (void)data, (void)context;
  return unit * count;
}

static void fetch(CURL *easy, long count) {
  for (long i = 0, status = 0; i < count; i++) {
    if (curl_easy_perform(easy) != CURLE_OK ||
        curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &status) != CURLE_OK || status != 200) {
      fputs("a request failed\n", stderr);
      exit(EXIT_FAILURE);
    }
  }
}

int main(int argc, char **argv) {
  long count = argc > 1 ? strtol(argv[1], NULL, 10) : 1;
  char url[512];
  snprintf(url, sizeof url, "%s/payments/transactions/%s?altId=%s&altType=location",
           getenv("PAYTX_HIGHLEVEL_BASE_URL"), getenv("TRANSACTION_ID"),
           getenv("PAYTX_HIGHLEVEL_LOCATION_ID"));
  struct curl_slist *headers = curl_slist_append(NULL, "Authorization: Bearer pit-benchmark");
  headers = curl_slist_append(headers, "Version: 2021-07-28");

  CURL *easy = curl_easy_init();
  curl_easy_setopt(easy, CURLOPT_URL, url);
  curl_easy_setopt(easy, CURLOPT_HTTPHEADER, headers);
  curl_easy_setopt(easy, CURLOPT_CAINFO, getenv("PAYTX_HIGHLEVEL_CA_FILE"));
  curl_easy_setopt(easy, CURLOPT_PROXY, "");
  curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, drop);

  fetch(easy, count / 4);
  clock_t start = clock();
  fetch(easy, count);
  printf("%.2f\n", (double)(clock() - start) * 1e6 / CLOCKS_PER_SEC / (double)count);
  curl_easy_cleanup(easy);
  curl_slist_free_all(headers);
  return EXIT_SUCCESS;
}
