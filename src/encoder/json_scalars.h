/* JSON's strings and numbers, whatever the locale. */
#ifndef PAYTX_JSON_SCALARS_H
#define PAYTX_JSON_SCALARS_H

#include "buffer.h"

/* Escapes what a terminal would obey too. A byte that is not UTF-8 becomes U+FFFD. */
void json_write_string(Buffer *out, const char *text, size_t size);

/* Writes the number at a stack index in the fewest digits that read back, or null if it is not
 * finite. */
void json_write_number(Buffer *out, int index);

#endif
