/* Makes a fork wait until no thread of ours is in libcurl. The child would otherwise inherit the
 * locks that such a thread holds in the TLS library, and hang at its first request. */
#ifndef PAYTX_FORK_GATE_H
#define PAYTX_FORK_GATE_H

#include <stdbool.h>

/* Call this once in a process. It returns false when memory runs out. */
bool fork_gate_install(void);

/* A thread calls these around its work in libcurl. */
void fork_gate_enter(void);
void fork_gate_leave(void);

#endif
