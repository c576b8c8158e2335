/* An id is kept as 127 bits of its SHA-256, in a table with open addressing. So it takes the same
 * room however long it is, and a server cannot choose ids that collide. */
#include "id_set.h"
#include "sha256.h"

#include <stdbool.h>

#define ID_SET "paytx.IdSet"

enum {
  FIRST_CAPACITY = 16
};

typedef struct {
  uint64_t place;
  uint64_t mark; /* It is 0 only in a free entry. */
} Entry;

typedef struct {
  Entry *entries;
  size_t count, capacity; /* The capacity is 0 or a power of two. */
} IdSet;

/* Lua's allocator is called directly, so the collector neither visits nor counts the entries. */
static Entry *reallocate(lua_State *L, Entry *entries, size_t old_capacity, size_t capacity) {
  void *context;
  lua_Alloc allocate = lua_getallocf(L, &context);
  return allocate(context, entries, old_capacity * sizeof *entries, capacity * sizeof *entries);
}

/* Returns the entry that equals `wanted`, or the free one where it belongs. */
static Entry *find(const IdSet *set, Entry wanted) {
  for (size_t index = (size_t)wanted.place;; index++) {
    Entry *entry = &set->entries[index & (set->capacity - 1)];
    if (entry->mark == 0 || (entry->mark == wanted.mark && entry->place == wanted.place)) {
      return entry;
    }
  }
}

static void release(lua_State *L, IdSet *set) {
  if (set->entries != NULL) {
    reallocate(L, set->entries, set->capacity, 0);
  }
  *set = (IdSet){0};
}

/* Returns false, and leaves the set as it was, when there is no memory. */
static bool grow(lua_State *L, IdSet *set) {
  IdSet grown = {.count = set->count, .capacity = set->count ? 2 * set->capacity : FIRST_CAPACITY};
  if (grown.capacity <= SIZE_MAX / sizeof(Entry)) {
    grown.entries = reallocate(L, NULL, 0, grown.capacity);
  }
  if (grown.entries == NULL) {
    return false;
  }
  memset(grown.entries, 0, grown.capacity * sizeof(Entry));
  for (size_t index = 0; index < set->capacity; index++) {
    if (set->entries[index].mark != 0) {
      *find(&grown, set->entries[index]) = set->entries[index];
    }
  }
  release(L, set);
  *set = grown;
  return true;
}

static Entry check_id(lua_State *L) {
  size_t size;
  const char *id = luaL_checklstring(L, 2, &size);
  unsigned char digest[SHA256_SIZE];
  Entry entry;
  sha256(id, size, digest);
  memcpy(&entry, digest, sizeof entry);
  entry.mark |= 1;
  return entry;
}

/* set:add(id) -> whether the id is new */
static int add(lua_State *L) {
  IdSet *set = luaL_checkudata(L, 1, ID_SET);
  Entry wanted = check_id(L);
  if (set->count >= set->capacity - set->capacity / 8 && !grow(L, set)) {
    return luaL_error(L, "not enough memory");
  }
  Entry *entry = find(set, wanted);
  bool is_new = entry->mark == 0;
  *entry = wanted;
  set->count += is_new;
  lua_pushboolean(L, is_new);
  return 1;
}

/* set:has(id) -> boolean */
static int has(lua_State *L) {
  const IdSet *set = luaL_checkudata(L, 1, ID_SET);
  Entry wanted = check_id(L);
  lua_pushboolean(L, set->count > 0 && find(set, wanted)->mark != 0);
  return 1;
}

/* set:count() -> how many ids it holds */
static int count(lua_State *L) {
  const IdSet *set = luaL_checkudata(L, 1, ID_SET);
  push_int64(L, (int64_t)set->count);
  return 1;
}

static int collect(lua_State *L) {
  release(L, luaL_checkudata(L, 1, ID_SET));
  return 0;
}

/* id_set() -> an empty set */
static int new_set(lua_State *L) {
  *(IdSet *)lua_newuserdata(L, sizeof(IdSet)) = (IdSet){0};
  luaL_getmetatable(L, ID_SET);
  lua_setmetatable(L, -2);
  return 1;
}

void id_set_register(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"add", add}, {"has", has}, {"count", count}, {"__gc", collect}, {NULL, NULL}};
  luaL_newmetatable(L, ID_SET);
  set_functions(L, methods);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
  lua_pushcfunction(L, new_set);
  lua_setfield(L, -2, "id_set");
}
