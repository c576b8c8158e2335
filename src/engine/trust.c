#include "trust.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* libcurl trusts both a bundle and a folder, and has a default for each. NULL turns one off. */
typedef struct {
  const char *bundle, *folder;
} Trust;

/* libcurl 8.21 and 8.22 read NULL as a request for the default. They need a value that adds no
 * authority in its place. */
static bool null_restores_default(void) {
  return libcurl_version() >= 0x081500 && libcurl_version() < 0x081700;
}

/* `openssl rehash` names a certificate with eight hex digits and a number. */
static bool is_hashed_name(const char *name) {
  return strspn(name, "0123456789abcdef") == 8 && strcmp(name + 8, ".0") == 0;
}

/* Writes the path of any certificate in a hashed folder, and tells whether there is one. */
static bool find_certificate(const char *folder, char path[PATH_MAX]) {
  DIR *entries = opendir(folder);
  if (entries == NULL) {
    return false;
  }
  bool is_found = false;
  for (struct dirent *entry; !is_found && (entry = readdir(entries)) != NULL;) {
    if (is_hashed_name(entry->d_name)) {
      int length = snprintf(path, PATH_MAX, "%s%s", folder, entry->d_name);
      is_found = length < PATH_MAX && access(path, R_OK) == 0;
    }
  }
  closedir(entries);
  return is_found;
}

static CURLcode apply(CURL *easy, Trust trust, CURLoption bundle_option, CURLoption folder_option) {
  CURLcode code = curl_easy_setopt(easy, bundle_option, trust.bundle);
  if (code != CURLE_OK) {
    return code;
  }
  code = curl_easy_setopt(easy, folder_option, trust.folder);
  if (code == CURLE_NOT_BUILT_IN && trust.bundle != NULL) {
    return CURLE_OK; /* This TLS library reads no folders, so it has none to turn off. */
  }
  return code;
}

static CURLcode trust_only(const Job *job, Trust trust) {
  CURLcode code = apply(job->easy, trust, CURLOPT_CAINFO, CURLOPT_CAPATH);
  bool has_no_proxy = job->proxy != NULL && job->proxy[0] == '\0';
  if (code != CURLE_OK || has_no_proxy) {
    return code;
  }
  code = apply(job->easy, trust, CURLOPT_PROXY_CAINFO, CURLOPT_PROXY_CAPATH);
  bool lacks_tls_proxies = code == CURLE_NOT_BUILT_IN || code == CURLE_UNKNOWN_OPTION;
  return lacks_tls_proxies ? CURLE_OK : code;
}

static CURLcode trust_bundle(const Job *job) {
  const char *no_folder = null_restores_default() ? "/dev/null" : NULL;
  return trust_only(job, (Trust){.bundle = job->ca_file, .folder = no_folder});
}

static CURLcode trust_folder(const Job *job) {
  if (!null_restores_default()) {
    return trust_only(job, (Trust){.folder = job->ca_file});
  }
  char certificate[PATH_MAX]; /* An empty bundle is an error, so the folder lends a member. */
  if (!find_certificate(job->ca_file, certificate)) {
    return CURLE_SSL_CACERT_BADFILE;
  }
  return trust_only(job, (Trust){.bundle = certificate, .folder = job->ca_file});
}

/* libcurl caches a parsed bundle only when no folder is set beside it. */
static CURLcode trust_system(const Job *job) {
  char *bundle = NULL;
  curl_easy_getinfo(job->easy, CURLINFO_CAINFO, &bundle);
  if (bundle == NULL) {
    return CURLE_OK;
  }
  return apply(job->easy, (Trust){.bundle = bundle}, CURLOPT_CAINFO, CURLOPT_CAPATH);
}

CURLcode trust_configure(const Job *job) {
  if (job->ca_file == NULL) {
    return trust_system(job);
  }
  size_t length = strlen(job->ca_file);
  bool is_folder = length > 0 && job->ca_file[length - 1] == '/';
  return is_folder ? trust_folder(job) : trust_bundle(job);
}
