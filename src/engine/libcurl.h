/* libcurl's header, and the versions of libcurl that the engine must tell apart. */
#ifndef PAYTX_LIBCURL_H
#define PAYTX_LIBCURL_H

#include <curl/curl.h>

/* An older libcurl waits for a stuck DNS look-up, whatever the timeout. It also lets the TLS
 * library write to the socket, which raises SIGPIPE when the peer has gone. From this version on,
 * libcurl does every write itself and asks the system for no signal. The exception is a build with
 * NSS, which ignores SIGPIPE by itself. */
#define OLDEST_LIBCURL 0x075700

#if LIBCURL_VERSION_NUM < OLDEST_LIBCURL
#error "paytx needs libcurl 7.87 or later. To build with another, set CURL_INCDIR and CURL_LIBDIR."
#endif

/* Prepares libcurl, once for the process. Returns NULL, or the reason that it cannot be used. */
const char *libcurl_prepare(void);

/* The version of the loaded libcurl, which the system may have upgraded since paytx was built. */
unsigned libcurl_version(void);

#endif
