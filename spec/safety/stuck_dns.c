/* For LD_PRELOAD: a resolver that asks nobody, and takes ten minutes to say so. */
#include <netdb.h>
#include <unistd.h>

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **result) {
  (void)name, (void)service, (void)hints, (void)result;
  sleep(600);
  return EAI_AGAIN;
}
