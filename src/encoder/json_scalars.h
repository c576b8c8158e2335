/* JSON's strings and numbers, whatever the locale. Each function takes a stack index. */
#ifndef PAYTX_JSON_SCALARS_H
#define PAYTX_JSON_SCALARS_H

#include "buffer.h"

/* Escapes what a terminal would obey too. A byte that is not UTF-8 becomes U+FFFD. */
void json_write_string(Buffer *out, int index);

/* Writes the fewest digits that read back as the same number, or null if it is not finite. */
void json_write_number(Buffer *out, int index);

#endif
