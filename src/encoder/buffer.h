/* Bytes that grow. They start on the C stack and move to a userdata, so Lua may raise at any point,
 * and a finalizer that runs meanwhile may write text of its own. Unlike luaL_Buffer, this one keeps
 * to one slot of the Lua stack, and can be read back. */
#ifndef PAYTX_BUFFER_H
#define PAYTX_BUFFER_H

#include "../compat.h"

#include <stddef.h>

typedef struct {
  lua_State *L;
  int slot;
  char *bytes;
  size_t length, capacity;
} Buffer;

/* Pushes the buffer's slot, which must stay on the stack while the buffer is in use. */
static inline Buffer buffer_open(lua_State *L, void *first_bytes, size_t capacity) {
  lua_pushnil(L);
  return (Buffer){.L = L, .slot = lua_gettop(L), .bytes = first_bytes, .capacity = capacity};
}

__attribute__((cold)) static inline void buffer_grow(Buffer *buffer, size_t more) {
  if (more > SIZE_MAX / 2 - buffer->length) {
    luaL_error(buffer->L, "not enough memory");
  }
  size_t capacity = 2 * (buffer->length + more);
  buffer->bytes = memcpy(lua_newuserdata(buffer->L, capacity), buffer->bytes, buffer->length);
  buffer->capacity = capacity;
  lua_replace(buffer->L, buffer->slot);
}

/* Adds `size` bytes for the caller to fill. It needs a free stack slot, and may move the bytes. */
static inline void *buffer_extend(Buffer *buffer, size_t size) {
  if (size > buffer->capacity - buffer->length) {
    buffer_grow(buffer, size);
  }
  buffer->length += size;
  return buffer->bytes + buffer->length - size;
}

static inline void buffer_add(Buffer *buffer, const void *bytes, size_t size) {
  memcpy(buffer_extend(buffer, size), bytes, size);
}

static inline void buffer_add_char(Buffer *buffer, char c) {
  *(char *)buffer_extend(buffer, 1) = c;
}

static inline void buffer_add_text(Buffer *buffer, const char *text) {
  buffer_add(buffer, text, strlen(text));
}

static inline void buffer_push(const Buffer *buffer) {
  lua_pushlstring(buffer->L, buffer->bytes, buffer->length);
}

#endif
