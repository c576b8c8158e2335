/* A socket that one thread makes readable, to wake another. */
#ifndef PAYTX_DOORBELL_H
#define PAYTX_DOORBELL_H

#include <sys/un.h>

/* A descriptor that is not open is -1. The functions that can fail return 0 or an errno. */
typedef struct {
  int button, bell; /* The ringer writes to the button, and the listener reads the bell. */
  int listener;
  struct sockaddr_un address;
} Doorbell;

void doorbell_init(Doorbell *doorbell);
int doorbell_open(Doorbell *doorbell);
void doorbell_close(Doorbell *doorbell);

void doorbell_ring(const Doorbell *doorbell);
void doorbell_silence(const Doorbell *doorbell);

/* nginx can wait only on a socket that it connected itself. So listen at `address`, in a new
 * private folder; once nginx has connected, accept moves the button there and removes the folder.
 */
int doorbell_listen(Doorbell *doorbell);
int doorbell_accept(Doorbell *doorbell);

#endif
