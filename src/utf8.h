/* What the decoder and the encoder agree is UTF-8. */
#ifndef PAYTX_UTF8_H
#define PAYTX_UTF8_H

/* The length of the multibyte character at `at`, or 0 if RFC 3629 forbids it. The limits on the
 * second byte rule out overlong forms, surrogates and anything past U+10FFFF. */
static inline int utf8_length(const unsigned char *at, const unsigned char *end) {
  unsigned char lead = *at;
  int length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  int lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  int highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (lead < 0xC2 || lead > 0xF4 || end - at < length || at[1] < lowest || at[1] > highest) {
    return 0;
  }
  for (int i = 2; i < length; i++) {
    if ((at[i] & 0xC0) != 0x80) {
      return 0;
    }
  }
  return length;
}

#endif
