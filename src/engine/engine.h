/* Runs jobs on one libcurl multi handle, so that they share connections.
 *
 * An engine belongs to one thread, its owner, which alone calls these functions. At first the owner
 * also drives libcurl, inside engine_wait. After engine_start_thread a background thread drives it
 * and rings the doorbell, and no function here but engine_wait and engine_free blocks. */
#ifndef PAYTX_ENGINE_H
#define PAYTX_ENGINE_H

#include "job.h"

typedef struct Engine Engine;

/* Prepares libcurl and the process, and returns NULL or the reason that it could not. Call it
 * before a fork, not after. */
const char *engine_prepare(void);

/* Returns NULL when memory runs out. */
Engine *engine_new(void);

/* Tells whether the process has forked since the engine was made. Its sockets are then still the
 * parent's, and its thread is gone: it must be neither used nor freed. */
bool engine_is_inherited(const Engine *engine);

/* Frees the engine and the jobs in it. */
void engine_free(Engine *engine);

/* Takes the job. It comes back from engine_collect by its deadline, whatever happens to it. */
void engine_submit(Engine *engine, Job *job);
void engine_cancel(Engine *engine, int64_t id);

/* Tells whether the request of a job that is not yet collected has left, and if so when. */
bool engine_sent_at(Engine *engine, int64_t id, double *sent_at);

/* Returns a finished job, which the caller frees, or NULL. */
Job *engine_collect(Engine *engine);

/* Undoes engine_collect, for a job that could not be handed over. */
void engine_put_back(Engine *engine, Job *job);

/* Counts the jobs that were submitted and not yet collected. */
size_t engine_pending(const Engine *engine);

/* Returns within `seconds`: sooner if a job finishes or a signal arrives, and sometimes for no
 * reason. */
void engine_wait(Engine *engine, double seconds);

/* These return 0 or an errno. doorbell.h explains the last two. */
int engine_start_thread(Engine *engine, int *bell);
int engine_listen(Engine *engine, const char **path);
int engine_accept(Engine *engine);

#endif
