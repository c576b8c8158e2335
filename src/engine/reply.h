/* libcurl's callbacks that store a reply in its job, within the limits. `context` is the job. */
#ifndef PAYTX_REPLY_H
#define PAYTX_REPLY_H

#include <stddef.h>

size_t reply_take_header(char *line, size_t unit, size_t count, void *context);
size_t reply_take_body(char *data, size_t unit, size_t count, void *context);

#endif
