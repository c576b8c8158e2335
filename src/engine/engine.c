#include "engine.h"

#include "../primitives/clock.h"
#include "doorbell.h"
#include "fork_gate.h"
#include "poller.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

enum {
  /* Replies are handed back between turns, so the owner works on some while more are sent. */
  MAX_STARTS_PER_TURN = 16,
  MAX_SPARE_HANDLES = 128,
  MAX_KEPT_CONNECTIONS = 256
};

typedef struct {
  Job *first, *last;
} JobList;

struct Engine {
  unsigned forks; /* the count when it was made */

  /* The owner's. `threaded` changes only while there is no thread. */
  size_t pending;
  bool threaded;

  /* Under `threads_lock`. */
  pthread_t thread;
  Engine *next_threaded;

  /* Shared, under the lock, as is each job's `canceled`. Only the driver changes `running`. */
  pthread_mutex_t lock;
  JobList submitted, running, finished;
  bool asleep, stopping, has_canceled;

  Doorbell alarm;    /* the owner rings it for the thread */
  Doorbell doorbell; /* and the thread rings this one for the owner, who may replace its socket */
  pthread_mutex_t doorbell_lock;

  /* The driver's. */
  CURLM *multi;
  Poller poller;
  double next_deadline; /* no running job's is earlier */
  CURL *spares[MAX_SPARE_HANDLES];
  size_t spare_count;
};

static void list_append(JobList *list, Job *job) {
  job->previous = list->last;
  job->next = NULL;
  *(list->last != NULL ? &list->last->next : &list->first) = job;
  list->last = job;
}

static void list_remove(JobList *list, Job *job) {
  *(job->previous != NULL ? &job->previous->next : &list->first) = job->next;
  *(job->next != NULL ? &job->next->previous : &list->last) = job->previous;
}

static void list_move(JobList *from, JobList *to, Job *job) {
  list_remove(from, job);
  list_append(to, job);
}

/* Each bell is rung after the lock is let go, or the one it wakes would stop at that lock. */
static void hand_back(Engine *engine, JobList *from, Job *job) {
  pthread_mutex_lock(&engine->lock);
  bool is_first = engine->finished.first == NULL;
  list_move(from, &engine->finished, job);
  pthread_mutex_unlock(&engine->lock);
  if (is_first && engine->threaded) {
    pthread_mutex_lock(&engine->doorbell_lock);
    doorbell_ring(&engine->doorbell);
    pthread_mutex_unlock(&engine->doorbell_lock);
  }
}

static void unlock_and_wake_thread(Engine *engine) {
  bool was_asleep = engine->asleep;
  engine->asleep = false;
  pthread_mutex_unlock(&engine->lock);
  if (was_asleep) {
    doorbell_ring(&engine->alarm);
  }
}

/* Writing to a dead TLS connection raises SIGPIPE, which would kill the host. While the owner is
 * in libcurl it holds the signal back, and afterwards discards one that arrived. */
static bool hold_sigpipe(sigset_t *sigpipe) {
  sigset_t before;
  sigemptyset(sigpipe);
  sigaddset(sigpipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, sigpipe, &before);
  return !sigismember(&before, SIGPIPE);
}

static void release_sigpipe(const sigset_t *sigpipe) {
  sigset_t pending;
  int discarded;
  if (sigpending(&pending) == 0 && sigismember(&pending, SIGPIPE)) {
    sigwait(sigpipe, &discarded);
  }
  pthread_sigmask(SIG_UNBLOCK, sigpipe, NULL);
}

/* Driving: the owner's work inside engine_wait, or the thread's. */

static void release_handle(Engine *engine, Job *job) {
  if (job->easy == NULL) {
    return;
  }
  curl_multi_remove_handle(engine->multi, job->easy);
  if (engine->spare_count < MAX_SPARE_HANDLES) {
    curl_easy_reset(job->easy);
    engine->spares[engine->spare_count++] = job->easy;
  } else {
    curl_easy_cleanup(job->easy);
  }
  curl_url_cleanup(job->parsed_url);
  job->parsed_url = NULL;
  job->easy = NULL;
}

static void finish(Engine *engine, Job *job) {
  release_handle(engine, job);
  hand_back(engine, &engine->running, job);
}

static void start(Engine *engine, Job *job) {
  if (job->deadline < engine->next_deadline) {
    engine->next_deadline = job->deadline;
  }
  job->easy = engine->spare_count > 0 ? engine->spares[--engine->spare_count] : curl_easy_init();
  CURLcode code = job->easy == NULL ? CURLE_OUT_OF_MEMORY : job_configure(job);
  if (code == CURLE_OK && curl_multi_add_handle(engine->multi, job->easy) != CURLM_OK) {
    code = CURLE_FAILED_INIT;
  }
  if (code != CURLE_OK) {
    job_conclude(job, code);
    finish(engine, job);
  }
}

static size_t start_submitted(Engine *engine) {
  for (size_t started = 0;; started++) {
    pthread_mutex_lock(&engine->lock);
    engine->asleep = false;
    Job *job = started < MAX_STARTS_PER_TURN ? engine->submitted.first : NULL;
    if (job != NULL) {
      list_move(&engine->submitted, &engine->running, job);
    }
    pthread_mutex_unlock(&engine->lock);
    if (job == NULL) {
      return started;
    }
    start(engine, job);
  }
}

/* Ends the jobs that are canceled or late. libcurl's own timeout would miss a transfer that is
 * waiting to share a connection. */
static void end_abandoned(Engine *engine) {
  double now = clock_now();
  pthread_mutex_lock(&engine->lock);
  bool has_any = engine->has_canceled || engine->next_deadline <= now;
  if (has_any) {
    engine->has_canceled = false;
    engine->next_deadline = INFINITY;
  }
  for (Job *job = has_any ? engine->running.first : NULL, *next; job != NULL; job = next) {
    next = job->next;
    if (job->canceled || job->deadline <= now) {
      job_fail(job, job->canceled ? OUTCOME_CANCELED : OUTCOME_TIMEOUT, "no reply came");
      pthread_mutex_unlock(&engine->lock);
      /* An HTTP/2 connection that went quiet would be kept. It closes if no other job is on it. */
      curl_easy_setopt(job->easy, CURLOPT_FORBID_REUSE, (long)(job->outcome == OUTCOME_TIMEOUT));
      finish(engine, job);
      pthread_mutex_lock(&engine->lock);
    } else if (job->deadline < engine->next_deadline) {
      engine->next_deadline = job->deadline;
    }
  }
  pthread_mutex_unlock(&engine->lock);
}

/* Does all that needs no waiting. A reply that has arrived counts, even if it is read late. */
static void advance(Engine *engine, size_t started) {
  poller_run(&engine->poller, started);
  int left;
  for (CURLMsg *message; (message = curl_multi_info_read(engine->multi, &left)) != NULL;) {
    char *job = NULL;
    curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &job);
    job_conclude((Job *)job, message->data.result);
    finish(engine, (Job *)job);
  }
}

static double within_deadlines(const Engine *engine, double seconds) {
  double left = engine->next_deadline - clock_now();
  return left < seconds ? left : seconds;
}

static void drive_in_owner(Engine *engine, double seconds) {
  size_t started = start_submitted(engine);
  if (started > 0) {
    advance(engine, started);
  }
  bool may_wait = engine->finished.first == NULL && engine->submitted.first == NULL;
  poller_wait(&engine->poller, -1, may_wait ? within_deadlines(engine, seconds) : 0);
  advance(engine, 0);
  end_abandoned(engine);
}

/* On waking, the thread lets the host's own finish their turn, and so finds a batch to send. */
static void give_way_to_host(void) {
#ifdef SCHED_BATCH
  pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0});
#endif
}

static void *drive_in_thread(void *context) {
  Engine *engine = context;
  give_way_to_host();
  for (;;) {
    pthread_mutex_lock(&engine->lock);
    bool stopping = engine->stopping;
    bool may_wait = engine->asleep = engine->submitted.first == NULL && !engine->has_canceled;
    pthread_mutex_unlock(&engine->lock);
    if (stopping) {
      return NULL;
    }
    double seconds = may_wait ? within_deadlines(engine, INFINITY) : 0;
    if (poller_wait(&engine->poller, engine->alarm.bell, seconds)) {
      doorbell_silence(&engine->alarm);
    }
    fork_gate_enter();
    advance(engine, start_submitted(engine));
    end_abandoned(engine);
    fork_gate_leave();
  }
}

/* The owner's side. */

static unsigned forks; /* changes only in a new child, which has one thread */
static pthread_mutex_t threads_lock = PTHREAD_MUTEX_INITIALIZER;
static Engine *threaded_engines;

/* Ends the thread of one engine, or of each when `only` is NULL. */
static void stop_threads(const Engine *only) {
  pthread_mutex_lock(&threads_lock);
  for (Engine **link = &threaded_engines, *engine; (engine = *link) != NULL;) {
    if (only != NULL && engine != only) {
      link = &engine->next_threaded;
      continue;
    }
    *link = engine->next_threaded;
    pthread_mutex_lock(&engine->lock);
    engine->stopping = true;
    unlock_and_wake_thread(engine);
    pthread_join(engine->thread, NULL);
  }
  pthread_mutex_unlock(&threads_lock);
}

/* Neovim and os.exit leave without closing Lua, and OpenSSL's own exit handler then frees what a
 * thread may be using. This one is registered later, so it runs first. */
static void stop_threads_at_exit(void) {
  stop_threads(NULL);
}

/* The child of a fork has none of the parent's threads, even one that held the lock. */
static void on_fork_in_child(void) {
  forks++;
  threaded_engines = NULL;
  pthread_mutex_init(&threads_lock, NULL);
}

bool engine_is_inherited(const Engine *engine) {
  return engine->forks != forks;
}

static CURLcode preparation;

static void prepare_once(void) {
  preparation = curl_global_init(CURL_GLOBAL_DEFAULT); /* never undone: others may use libcurl */
  if (preparation == CURLE_OK && (atexit(stop_threads_at_exit) != 0 || !fork_gate_install() ||
                                  pthread_atfork(NULL, NULL, on_fork_in_child) != 0)) {
    preparation = CURLE_OUT_OF_MEMORY;
  }
}

CURLcode engine_prepare(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare_once);
  return preparation;
}

Engine *engine_new(void) {
  Engine *engine = calloc(1, sizeof *engine);
  if (engine == NULL) {
    return NULL;
  }
  engine->multi = curl_multi_init();
  if (engine->multi == NULL || !poller_open(&engine->poller, engine->multi) ||
      pthread_mutex_init(&engine->lock, NULL) != 0 ||
      pthread_mutex_init(&engine->doorbell_lock, NULL) != 0) {
    curl_multi_cleanup(engine->multi);
    poller_close(&engine->poller);
    free(engine);
    return NULL;
  }
  curl_multi_setopt(engine->multi, CURLMOPT_MAXCONNECTS, (long)MAX_KEPT_CONNECTIONS);
  engine->forks = forks;
  engine->next_deadline = INFINITY;
  doorbell_init(&engine->doorbell);
  doorbell_init(&engine->alarm);
  return engine;
}

static void free_jobs(Engine *engine, const JobList *list) {
  for (Job *job = list->first, *next; job != NULL; job = next) {
    next = job->next;
    release_handle(engine, job);
    job_free(job);
  }
}

void engine_free(Engine *engine) {
  if (engine->threaded) {
    stop_threads(engine);
  }
  sigset_t sigpipe;
  bool held = hold_sigpipe(&sigpipe);
  free_jobs(engine, &engine->submitted);
  free_jobs(engine, &engine->running);
  free_jobs(engine, &engine->finished);
  while (engine->spare_count > 0) {
    curl_easy_cleanup(engine->spares[--engine->spare_count]);
  }
  curl_multi_cleanup(engine->multi);
  if (held) {
    release_sigpipe(&sigpipe);
  }
  poller_close(&engine->poller);
  doorbell_close(&engine->doorbell);
  doorbell_close(&engine->alarm);
  pthread_mutex_destroy(&engine->lock);
  pthread_mutex_destroy(&engine->doorbell_lock);
  free(engine);
}

void engine_submit(Engine *engine, Job *job) {
  engine->pending++;
  pthread_mutex_lock(&engine->lock);
  list_append(&engine->submitted, job);
  unlock_and_wake_thread(engine);
}

static Job *find(const JobList *list, int64_t id) {
  Job *job = list->first;
  while (job != NULL && job->id != id) {
    job = job->next;
  }
  return job;
}

void engine_cancel(Engine *engine, int64_t id) {
  JobList withdrawn = {0};
  pthread_mutex_lock(&engine->lock);
  Job *job = find(&engine->submitted, id);
  if (job != NULL) {
    list_move(&engine->submitted, &withdrawn, job);
  } else if ((job = find(&engine->running, id)) != NULL) {
    job->canceled = engine->has_canceled = true;
  }
  unlock_and_wake_thread(engine);
  if (withdrawn.first != NULL) {
    job_fail(withdrawn.first, OUTCOME_CANCELED, "it was never sent");
    hand_back(engine, &withdrawn, withdrawn.first);
  }
  if (!engine->threaded) {
    engine_wait(engine, 0);
  }
}

bool engine_sent_at(Engine *engine, int64_t id, double *sent_at) {
  pthread_mutex_lock(&engine->lock);
  const Job *job = find(&engine->running, id);
  if (job == NULL) {
    job = find(&engine->finished, id);
  }
  bool was_sent = job != NULL && job->was_sent;
  if (was_sent) {
    *sent_at = job->sent_at;
  }
  pthread_mutex_unlock(&engine->lock);
  return was_sent;
}

Job *engine_collect(Engine *engine) {
  pthread_mutex_lock(&engine->lock);
  Job *job = engine->finished.first;
  if (job != NULL) {
    list_remove(&engine->finished, job);
    engine->pending--;
  }
  pthread_mutex_unlock(&engine->lock);
  return job;
}

void engine_put_back(Engine *engine, Job *job) {
  JobList collected = {0};
  list_append(&collected, job);
  engine->pending++;
  hand_back(engine, &collected, job);
}

size_t engine_pending(const Engine *engine) {
  return engine->pending;
}

void engine_wait(Engine *engine, double seconds) {
  if (engine->threaded) {
    pthread_mutex_lock(&engine->lock);
    bool has_finished = engine->finished.first != NULL;
    pthread_mutex_unlock(&engine->lock);
    struct pollfd bell = {.fd = engine->doorbell.bell, .events = POLLIN};
    if (poll(&bell, 1, has_finished ? 0 : poller_milliseconds(seconds)) > 0) {
      doorbell_silence(&engine->doorbell);
    }
    return;
  }
  sigset_t sigpipe;
  bool held = hold_sigpipe(&sigpipe);
  drive_in_owner(engine, seconds);
  if (held) {
    release_sigpipe(&sigpipe);
  }
}

static int create_thread(Engine *engine) {
  /* The thread inherits a full mask, so that every signal goes to the host's own threads. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_mutex_lock(&threads_lock);
  int error = pthread_create(&engine->thread, NULL, drive_in_thread, engine);
  if (error == 0) {
    engine->next_threaded = threaded_engines;
    threaded_engines = engine;
  }
  pthread_mutex_unlock(&threads_lock);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return error;
}

int engine_start_thread(Engine *engine, int *bell) {
  if (!engine->threaded) {
    int error = doorbell_open(&engine->doorbell);
    if (error == 0 && engine->finished.first != NULL) {
      doorbell_ring(&engine->doorbell); /* no later job rings until these are collected */
    }
    error = error != 0 ? error : doorbell_open(&engine->alarm);
    engine->threaded = true;
    error = error != 0 ? error : create_thread(engine);
    if (error != 0) {
      engine->threaded = false;
      doorbell_close(&engine->doorbell);
      doorbell_close(&engine->alarm);
      return error;
    }
  }
  *bell = engine->doorbell.bell;
  return 0;
}

int engine_listen(Engine *engine, const char **path) {
  *path = engine->doorbell.address.sun_path;
  return doorbell_listen(&engine->doorbell);
}

int engine_accept(Engine *engine) {
  pthread_mutex_lock(&engine->doorbell_lock);
  int error = doorbell_accept(&engine->doorbell);
  pthread_mutex_unlock(&engine->doorbell_lock);
  return error;
}
