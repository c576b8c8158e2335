#include "engine.h"

#include "../primitives/clock.h"
#include "doorbell.h"
#include "driver.h"
#include "fork_gate.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

enum {
  /* Replies are handed back between turns, so the owner works on some while more are sent. */
  MAX_STARTS_PER_TURN = 16
};

/* A server that never stops sending can put off a deadline by this much. It is CPU time, so that
 * another stall does not use it up. */
static const double MAX_CATCH_UP_SECONDS = 0.02;

typedef struct {
  Job *first, *last;
} JobList;

struct Engine {
  unsigned forks; /* The process had forked this often when the engine was made. */

  /* Only the owner writes these. `threaded` changes only while there is no thread. */
  size_t pending;
  bool threaded;

  /* `threads_lock` guards these. */
  pthread_t thread;
  Engine *next_threaded;

  /* `lock` guards these. Only the driving thread changes `running`. */
  pthread_mutex_t lock;
  JobList submitted, running, finished;
  bool asleep, stopping, has_canceled;

  /* The owner rings the alarm to wake the thread, and the thread rings the doorbell for each
   * finished job. The doorbell has a lock, since the owner may replace its socket. */
  Doorbell alarm, doorbell;
  pthread_mutex_t doorbell_lock;

  /* Only the driving thread uses these. */
  Driver driver;
  double next_deadline; /* No running job has an earlier one. */
};

static void list_append(JobList *list, Job *job) {
  job->previous = list->last;
  job->next = NULL;
  if (list->last != NULL) {
    list->last->next = job;
  } else {
    list->first = job;
  }
  list->last = job;
}

static void list_remove(JobList *list, Job *job) {
  if (job->previous != NULL) {
    job->previous->next = job->next;
  } else {
    list->first = job->next;
  }
  if (job->next != NULL) {
    job->next->previous = job->previous;
  } else {
    list->last = job->previous;
  }
}

static void list_move(JobList *from, JobList *to, Job *job) {
  list_remove(from, job);
  list_append(to, job);
}

/* A bell is rung after `lock` is released, or the thread that it wakes would stop at the lock. */
static void hand_back(Engine *engine, JobList *from, Job *job) {
  pthread_mutex_lock(&engine->lock);
  list_move(from, &engine->finished, job);
  pthread_mutex_unlock(&engine->lock);
  if (engine->threaded) {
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

/* The functions from here to drive_in_thread run on the driving thread. That is the owner, inside
 * engine_wait, until the background thread takes over. */

static void note_deadline(Engine *engine, const Job *job) {
  if (job->deadline < engine->next_deadline) {
    engine->next_deadline = job->deadline;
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
    note_deadline(engine, job);
    if (!driver_start(&engine->driver, job)) {
      hand_back(engine, &engine->running, job);
    }
  }
}

static void advance(Engine *engine, size_t started) {
  driver_run(&engine->driver, started);
  for (Job *job; (job = driver_take_ended(&engine->driver)) != NULL;) {
    hand_back(engine, &engine->running, job);
  }
}

/* A reply that has arrived counts, however late it is read: the process may have been stopped, or
 * the owner busy. So the sockets are read dry before a job is called late. */
static void catch_up(Engine *engine) {
  double limit = clock_seconds(CLOCK_THREAD_CPUTIME_ID) + MAX_CATCH_UP_SECONDS;
  Readiness ready;
  do {
    ready = driver_wait(&engine->driver, -1, 0);
    advance(engine, 0);
  } while (ready.curl && clock_seconds(CLOCK_THREAD_CPUTIME_ID) < limit);
}

static bool has_late_job(const Engine *engine, double now) {
  for (const Job *job = engine->running.first; job != NULL; job = job->next) {
    if (job->deadline <= now) {
      return true;
    }
  }
  return false;
}

/* Ends the jobs that are canceled or late. libcurl's own timeout would miss a transfer that is
 * waiting to share a connection. */
static void end_abandoned(Engine *engine) {
  double now = clock_now();
  pthread_mutex_lock(&engine->lock);
  bool has_canceled = engine->has_canceled;
  engine->has_canceled = false;
  pthread_mutex_unlock(&engine->lock);
  if (!has_canceled && now < engine->next_deadline) {
    return;
  }
  if (has_late_job(engine, now)) {
    catch_up(engine);
  }
  engine->next_deadline = INFINITY;
  for (Job *job = engine->running.first, *next; job != NULL; job = next) {
    next = job->next;
    bool is_canceled = job->canceled;
    if (is_canceled || job->deadline <= now) {
      job_fail(job, is_canceled ? OUTCOME_CANCELED : OUTCOME_TIMEOUT, "no reply came");
      driver_stop(&engine->driver, job);
      hand_back(engine, &engine->running, job);
    } else {
      note_deadline(engine, job);
    }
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
    if (engine->running.first == NULL) {
      return;
    }
  }
  bool may_wait = engine->finished.first == NULL && engine->submitted.first == NULL;
  driver_wait(&engine->driver, -1, may_wait ? within_deadlines(engine, seconds) : 0);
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
    bool may_wait = engine->submitted.first == NULL && !engine->has_canceled;
    engine->asleep = may_wait;
    pthread_mutex_unlock(&engine->lock);
    if (stopping) {
      return NULL;
    }
    double seconds = may_wait ? within_deadlines(engine, INFINITY) : 0;
    if (driver_wait(&engine->driver, engine->alarm.bell, seconds).own) {
      doorbell_silence(&engine->alarm);
    }
    fork_gate_enter();
    advance(engine, start_submitted(engine));
    end_abandoned(engine);
    fork_gate_leave();
  }
}

/* The rest runs on the owner's thread. */

static unsigned forks; /* It changes only in a new child, which has one thread. */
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

static bool has_handlers;

static void install_handlers(void) {
  has_handlers = atexit(stop_threads_at_exit) == 0 && fork_gate_install() &&
                 pthread_atfork(NULL, NULL, on_fork_in_child) == 0;
}

const char *engine_prepare(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  const char *problem = libcurl_prepare();
  if (problem != NULL) {
    return problem;
  }
  pthread_once(&once, install_handlers);
  return has_handlers ? NULL : "out of memory";
}

Engine *engine_new(void) {
  Engine *engine = calloc(1, sizeof *engine);
  if (engine == NULL) {
    return NULL;
  }
  if (pthread_mutex_init(&engine->lock, NULL) != 0 ||
      pthread_mutex_init(&engine->doorbell_lock, NULL) != 0 || !driver_open(&engine->driver)) {
    free(engine);
    return NULL;
  }
  engine->forks = forks;
  engine->next_deadline = INFINITY;
  doorbell_init(&engine->doorbell);
  doorbell_init(&engine->alarm);
  return engine;
}

static void free_jobs(Engine *engine, const JobList *list) {
  for (Job *job = list->first, *next; job != NULL; job = next) {
    next = job->next;
    driver_stop(&engine->driver, job);
    job_free(job);
  }
}

void engine_free(Engine *engine) {
  if (engine->threaded) {
    stop_threads(engine);
  }
  free_jobs(engine, &engine->submitted);
  free_jobs(engine, &engine->running);
  free_jobs(engine, &engine->finished);
  driver_close(&engine->driver);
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
    job->canceled = true;
    engine->has_canceled = true;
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

static void wait_for_doorbell(Engine *engine, double seconds) {
  pthread_mutex_lock(&engine->lock);
  bool has_finished = engine->finished.first != NULL;
  pthread_mutex_unlock(&engine->lock);
  struct pollfd bell = {.fd = engine->doorbell.bell, .events = POLLIN};
  if (poll(&bell, 1, has_finished ? 0 : poller_milliseconds(seconds)) > 0) {
    doorbell_silence(&engine->doorbell);
  }
}

void engine_wait(Engine *engine, double seconds) {
  if (engine->threaded) {
    wait_for_doorbell(engine, seconds);
  } else {
    drive_in_owner(engine, seconds);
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

static int hand_over_to_thread(Engine *engine) {
  int error = doorbell_open(&engine->doorbell);
  if (error != 0) {
    return error;
  }
  error = doorbell_open(&engine->alarm);
  if (error != 0) {
    return error;
  }
  if (engine->finished.first != NULL) {
    doorbell_ring(&engine->doorbell); /* These jobs finished before there was a bell to ring. */
  }
  engine->threaded = true;
  return create_thread(engine);
}

int engine_start_thread(Engine *engine, int *bell) {
  int error = engine->threaded ? 0 : hand_over_to_thread(engine);
  if (error != 0) {
    engine->threaded = false;
    doorbell_close(&engine->doorbell);
    doorbell_close(&engine->alarm);
  }
  *bell = engine->doorbell.bell;
  return error;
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
