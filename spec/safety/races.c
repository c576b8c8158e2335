/* For ThreadSanitizer: owners on several threads submit, cancel, collect and close at random,
 * beside their engines' threads, against a loopback server in this process. */
#include "../../src/engine/engine.h"

#include <arpa/inet.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum {
  OWNERS = 4,
  MAX_STEPS = 60
};

#define CHECK(condition) ((condition) ? (void)0 : fail(#condition, __LINE__))

static int port, rounds;
static atomic_int outcomes[OUTCOME_CANCELED + 1], abandoned;

static void fail(const char *condition, int line) {
  fprintf(stderr, "races.c:%d: not so: %s\n", line, condition);
  _exit(1);
}

static void detach(void *(*work)(void *), int descriptor) {
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, work, (void *)(intptr_t)descriptor) == 0);
  pthread_detach(thread);
}

/* GET /N is answered with N, but one in eight is ignored and one in eight hung up on. */
static void *serve_connection(void *context) {
  int connection = (int)(intptr_t)context;
  char request[1024], reply[128];
  for (ssize_t size; (size = recv(connection, request, sizeof request - 1, 0)) > 0;) {
    request[size] = '\0';
    long id = strtol(request + strlen("GET /"), NULL, 10);
    if (id % 8 == 0) {
      break;
    }
    if (id % 8 != 1) {
      int length = sprintf(reply, "HTTP/1.1 200 OK\r\nContent-Length: 8\r\n\r\n%08ld", id);
      send(connection, reply, (size_t)length, MSG_NOSIGNAL);
    }
  }
  close(connection);
  return NULL;
}

static void *serve(void *listener) {
  for (int connection; (connection = accept((int)(intptr_t)listener, NULL, NULL)) >= 0;) {
    detach(serve_connection, connection);
  }
  return NULL;
}

static void start_server(void) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  socklen_t size = sizeof address;
  int listener = socket(AF_INET, SOCK_STREAM, 0);
  CHECK(bind(listener, (struct sockaddr *)&address, size) == 0 && listen(listener, 1024) == 0);
  CHECK(getsockname(listener, (struct sockaddr *)&address, &size) == 0);
  port = ntohs(address.sin_port);
  detach(serve, listener);
}

typedef struct {
  Engine *engine;
  unsigned seed;
  int submitted;
  bool collected[MAX_STEPS + 1], canceled[MAX_STEPS + 1];
} Owner;

static int below(Owner *owner, int limit) {
  return rand_r(&owner->seed) % limit;
}

static void submit(Owner *owner) {
  int id = ++owner->submitted;
  char url[64];
  sprintf(url, "http://127.0.0.1:%d/%d", port, id);
  bool is_hurried = id % 8 == 1 || below(owner, 4) == 0;
  Request request = {.url = url,
                     .proxy = "",
                     .timeout = is_hurried ? 0.0001 * (1 + below(owner, 50)) : 60,
                     .max_body = 100};
  Job *job = job_new(id, &request);
  CHECK(job != NULL);
  engine_submit(owner->engine, job);
}

static void cancel(Owner *owner) {
  int id = owner->submitted - below(owner, 4);
  if (id > 0) {
    owner->canceled[id] = true;
    engine_cancel(owner->engine, id);
  }
}

static void collect(Owner *owner) {
  for (Job *job; (job = engine_collect(owner->engine)) != NULL; job_free(job)) {
    CHECK(!owner->collected[job->id]);
    owner->collected[job->id] = true;
    CHECK(job->outcome != OUTCOME_CANCELED || owner->canceled[job->id]);
    if (job->outcome == OUTCOME_REPLY) {
      char expected[32];
      sprintf(expected, "%08d", (int)job->id);
      CHECK(job->status == 200 && job->body.size == 8 && memcmp(job->body.bytes, expected, 8) == 0);
    }
    outcomes[job->outcome]++;
  }
}

/* As nginx does: the doorbell moves to a socket of the host's own while the thread may be ringing.
 */
static int move_doorbell(Owner *owner) {
  const char *path;
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  CHECK(engine_listen(owner->engine, &path) == 0);
  snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
  int bell = socket(AF_UNIX, SOCK_STREAM, 0);
  CHECK(connect(bell, (struct sockaddr *)&address, sizeof address) == 0);
  CHECK(engine_accept(owner->engine) == 0);
  return bell;
}

static void live_one_engine(unsigned seed) {
  Owner owner = {.engine = engine_new(), .seed = seed};
  CHECK(owner.engine != NULL);
  int steps = 1 + below(&owner, MAX_STEPS), thread_at = below(&owner, 8), bell;
  for (int step = 0; step < steps; step++) {
    CHECK(step != thread_at || engine_start_thread(owner.engine, &bell) == 0);
    int choice = below(&owner, 8);
    if (choice < 4) {
      submit(&owner);
    } else if (choice == 4) {
      cancel(&owner);
    } else {
      engine_wait(owner.engine, choice == 5 ? 0.001 : 0);
      collect(&owner);
    }
  }
  int ending = below(&owner, 3);
  if (ending == 0) {
    /* A ring that was lost would make this wait for a minute, and the alarm would go off. */
    for (collect(&owner); engine_pending(owner.engine) > 0; collect(&owner)) {
      engine_wait(owner.engine, 60);
    }
    for (int id = 1; id <= owner.submitted; id++) {
      CHECK(owner.collected[id]);
    }
  } else if (ending == 1 && steps > thread_at) {
    close(move_doorbell(&owner));
  }
  abandoned += (int)engine_pending(owner.engine);
  engine_free(owner.engine);
}

static void *own_engines(void *index) {
  CHECK(engine_prepare() == NULL);
  for (int round = 0; round < rounds; round++) {
    alarm(50);
    live_one_engine((unsigned)(round * OWNERS + (intptr_t)index));
  }
  return NULL;
}

int main(void) {
  const char *scale = getenv("SPEC_SCALE");
  rounds = (int)(200 * (scale != NULL && scale[0] != '\0' ? strtod(scale, NULL) : 1));
  start_server();
  pthread_t owners[OWNERS];
  for (intptr_t i = 0; i < OWNERS; i++) {
    CHECK(pthread_create(&owners[i], NULL, own_engines, (void *)i) == 0);
  }
  for (int i = 0; i < OWNERS; i++) {
    pthread_join(owners[i], NULL);
  }
  printf("%d engines: %d replies, %d hung up on, %d late, %d canceled, %d in flight at a close\n",
         rounds * OWNERS, outcomes[OUTCOME_REPLY], outcomes[OUTCOME_NETWORK],
         outcomes[OUTCOME_TIMEOUT], outcomes[OUTCOME_CANCELED], abandoned);
  CHECK(outcomes[OUTCOME_REPLY] > 0 && outcomes[OUTCOME_NETWORK] > 0);
  CHECK(outcomes[OUTCOME_TIMEOUT] > 0 && outcomes[OUTCOME_CANCELED] > 0 && abandoned > 0);
  return 0;
}
