/* Which certificate authorities a transfer trusts. */
#ifndef PAYTX_TRUST_H
#define PAYTX_TRUST_H

#include "job.h"

/* Makes the job's `ca_file` the only trust, for the server and for an https:// proxy. A job
 * without one trusts the system's authorities. */
CURLcode trust_configure(const Job *job);

#endif
