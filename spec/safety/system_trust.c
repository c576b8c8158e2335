/* For LD_PRELOAD: whoever opens the system's CA bundle reads the file $SYSTEM_BUNDLE instead. */
#include <dlfcn.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>

static const char *redirect(const char *path) {
  static const char *const BUNDLES[] = {"*/ca-certificates.crt", "*/ca-bundle.crt", "*/cacert.pem"};
  for (size_t i = 0; i < sizeof BUNDLES / sizeof *BUNDLES; i++) {
    if (fnmatch(BUNDLES[i], path, 0) == 0) {
      return getenv("SYSTEM_BUNDLE");
    }
  }
  return path;
}

static FILE *open_with(const char *function, const char *path, const char *mode) {
  FILE *(*next)(const char *, const char *) = dlsym(RTLD_NEXT, function);
  return next(redirect(path), mode);
}

FILE *fopen(const char *path, const char *mode) {
  return open_with("fopen", path, mode);
}

FILE *fopen64(const char *path, const char *mode) {
  return open_with("fopen64", path, mode);
}
