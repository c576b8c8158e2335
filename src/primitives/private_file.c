#include "private_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* make_folder(path) -> true | nil, message. One that exists is left as it is. */
static int make_folder(lua_State *L) {
  int failed = mkdir(luaL_checkstring(L, 1), S_IRWXU);
  return push_errno(L, failed && errno != EEXIST ? errno : 0);
}

static int write_durably(int file, const char *text, size_t size) {
  while (size > 0) {
    ssize_t written = write(file, text, size);
    if (written < 0 && errno != EINTR) {
      return errno;
    }
    if (written > 0) {
      text += written;
      size -= (size_t)written;
    }
  }
  return fsync(file) == 0 ? 0 : errno;
}

static int write_new_file(const char *path, const char *text, size_t size) {
  unlink(path); /* A killed process may have left the file. */
  int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (file < 0) {
    return errno;
  }
  int error = write_durably(file, text, size);
  return close(file) != 0 && error == 0 ? errno : error;
}

/* Makes a rename survive a power cut, where the file system allows it. */
static void sync_folder(const char *path) {
  int folder = open(path, O_RDONLY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
}

/* replace_file(path, text, folder) -> true | nil, message. The caller holds the file's lock. */
static int replace_file(lua_State *L) {
  size_t size;
  const char *path = luaL_checkstring(L, 1);
  const char *text = luaL_checklstring(L, 2, &size);
  const char *folder = luaL_checkstring(L, 3);
  const char *draft = lua_pushfstring(L, "%s.new", path);
  int error = write_new_file(draft, text, size);
  if (error == 0 && rename(draft, path) != 0) {
    error = errno;
  }
  if (error == 0) {
    sync_folder(folder);
  } else {
    unlink(draft);
  }
  return push_errno(L, error);
}

void private_file_register(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"make_folder", make_folder}, {"replace_file", replace_file}, {NULL, NULL}};
  set_functions(L, functions);
}
