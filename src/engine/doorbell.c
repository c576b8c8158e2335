#include "doorbell.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static const char SOCKET_NAME[] = "/bell";

static void close_descriptor(int *descriptor) {
  if (*descriptor >= 0) {
    close(*descriptor);
    *descriptor = -1;
  }
}

static void make_private_and_nonblocking(int descriptor) {
  fcntl(descriptor, F_SETFD, FD_CLOEXEC);
  fcntl(descriptor, F_SETFL, O_NONBLOCK);
}

static void stop_listening(Doorbell *doorbell) {
  char *path = doorbell->address.sun_path;
  close_descriptor(&doorbell->listener);
  if (path[0] != '\0') {
    unlink(path);
    path[strlen(path) - strlen(SOCKET_NAME)] = '\0';
    rmdir(path);
    path[0] = '\0';
  }
}

void doorbell_init(Doorbell *doorbell) {
  *doorbell = (Doorbell){.button = -1, .bell = -1, .listener = -1, .address.sun_family = AF_UNIX};
}

int doorbell_open(Doorbell *doorbell) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) {
    return errno;
  }
  make_private_and_nonblocking(doorbell->button = ends[0]);
  make_private_and_nonblocking(doorbell->bell = ends[1]);
  return 0;
}

void doorbell_close(Doorbell *doorbell) {
  stop_listening(doorbell);
  close_descriptor(&doorbell->button);
  close_descriptor(&doorbell->bell);
}

/* A failure needs no answer: a full socket is ringing already, and nobody hears a closed one. */
void doorbell_ring(const Doorbell *doorbell) {
  send(doorbell->button, "!", 1, MSG_NOSIGNAL);
}

void doorbell_silence(const Doorbell *doorbell) {
  char rings[64];
  while (recv(doorbell->bell, rings, sizeof rings, 0) == (ssize_t)sizeof rings) {
  }
}

static int make_socket_path(Doorbell *doorbell, const char *parent) {
  char path[sizeof doorbell->address.sun_path];
  size_t room = sizeof path - strlen(SOCKET_NAME);
  int length = snprintf(path, room, "%s/paytx-XXXXXX", parent);
  if (length < 0 || (size_t)length >= room) {
    return ENAMETOOLONG;
  }
  if (mkdtemp(path) == NULL) {
    return errno;
  }
  memcpy(path + length, SOCKET_NAME, sizeof SOCKET_NAME);
  memcpy(doorbell->address.sun_path, path, (size_t)length + sizeof SOCKET_NAME);
  return 0;
}

int doorbell_listen(Doorbell *doorbell) {
  stop_listening(doorbell);
  const char *preferred = getenv("TMPDIR");
  if (preferred == NULL || preferred[0] != '/' || make_socket_path(doorbell, preferred) != 0) {
    int error = make_socket_path(doorbell, "/tmp");
    if (error != 0) {
      return error;
    }
  }
  int listener = doorbell->listener = socket(AF_UNIX, SOCK_STREAM, 0);
  if (listener < 0 ||
      bind(listener, (struct sockaddr *)&doorbell->address, sizeof doorbell->address) != 0 ||
      listen(listener, 1) != 0) {
    int error = errno;
    stop_listening(doorbell);
    return error;
  }
  make_private_and_nonblocking(listener);
  return 0;
}

int doorbell_accept(Doorbell *doorbell) {
  int button = accept(doorbell->listener, NULL, NULL);
  int error = button < 0 ? errno : 0;
  stop_listening(doorbell);
  if (button >= 0) {
    doorbell_close(doorbell);
    make_private_and_nonblocking(doorbell->button = button);
  }
  return error;
}
