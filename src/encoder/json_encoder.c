/* JSON's structure. An object's members are written as its table gives them, and then moved into
 * their order, so each table is walked once and no width of it can fill the Lua stack. */
#include "json_encoder.h"
#include "json_scalars.h"

#include <stdbool.h>
#include <stdlib.h>

enum {
  MAX_DEPTH = 500, /* This is well past the decoder's limit. */
  SLOTS_PER_LEVEL = 10,
  FIRST_BYTES = 4096,
  FIRST_MEMBERS = 64,
  FEW_MEMBERS = 32, /* Up to this many are sorted by insertion, which is quicker than qsort. */
  NO_ORDER = 0,
};

/* The keys that an order names have ranks from 1 up, or -1 to be left out. Then come numbers, and
 * then other names, whose first two bytes add to their rank and settle most comparisons. */
enum {
  NUMBERED = 1 << 24,
  NAMED,
};

enum {
  ARRAY_UPVALUE = 1,
  EMPTY_LISTS_UPVALUE,
};

/* A member of an object that is still open. Its text is at `start`. A NAMED one has a copy of its
 * key just before that, since escapes would sort differently. */
typedef struct {
  int rank;
  size_t start, length, name_length;
  union {
    double number;
    const char *name; /* It is set only for the sort, as the bytes move until then. */
  };
} Member;

typedef struct {
  lua_State *L;
  Buffer out, members;
  const char *indent; /* It is NULL for one line. */
  size_t indent_length;
  int depth;
} Encoder;

static void write_table(Encoder *encoder, int table, int order);

/* `value` and `order` are stack indexes. It may leave more on the stack. */
static inline void write_value(Encoder *encoder, int value, int type, int order) {
  switch (type) {
  case LUA_TSTRING: {
    size_t size;
    const char *text = lua_tolstring(encoder->L, value, &size);
    json_write_string(&encoder->out, text, size);
    break;
  }
  case LUA_TNUMBER:
    json_write_number(&encoder->out, value);
    break;
  case LUA_TBOOLEAN:
    buffer_add_text(&encoder->out, lua_toboolean(encoder->L, value) ? "true" : "false");
    break;
  case LUA_TTABLE:
    write_table(encoder, value, order);
    break;
  default:
    buffer_add_text(&encoder->out, "null");
  }
}

static inline void break_line(Encoder *encoder, int depth) {
  if (encoder->indent != NULL) {
    size_t spaces = 2 * (size_t)depth;
    buffer_add_char(&encoder->out, '\n');
    buffer_add(&encoder->out, encoder->indent, encoder->indent_length);
    memset(buffer_extend(&encoder->out, spaces), ' ', spaces);
  }
}

/* Writes a list up to its first nil. Its first element is on top of the stack. */
static void write_list(Encoder *encoder, int table, int order) {
  lua_State *L = encoder->L;
  int element = lua_gettop(L);
  for (int index = 1; !lua_isnil(L, element); lua_rawgeti(L, table, ++index)) {
    buffer_add_char(&encoder->out, index == 1 ? '[' : ',');
    break_line(encoder, encoder->depth);
    write_value(encoder, element, lua_type(L, element), order);
    lua_settop(L, element - 1);
  }
  break_line(encoder, encoder->depth - 1);
  buffer_add_char(&encoder->out, ']');
}

/* Compares two members of one rank. */
static int break_tie(const Member *a, const Member *b) {
  if (a->rank == NUMBERED) {
    return (a->number > b->number) - (a->number < b->number);
  }
  if (a->rank < NAMED) {
    return 0;
  }
  size_t shorter = a->name_length < b->name_length ? a->name_length : b->name_length;
  int sign = memcmp(a->name, b->name, shorter);
  return sign != 0 ? sign : (a->name_length > shorter) - (b->name_length > shorter);
}

static inline int compare_members(const void *left, const void *right) {
  const Member *a = left, *b = right;
  return a->rank != b->rank ? a->rank - b->rank : break_tie(a, b);
}

/* Sorts `count` members, whose text is in `bytes`. */
static void sort_members(Member *members, size_t count, const char *bytes) {
  for (size_t i = 0; i < count; i++) {
    if (members[i].rank >= NAMED) {
      members[i].name = bytes + members[i].start - members[i].name_length;
    }
  }
  if (count > FEW_MEMBERS) {
    qsort(members, count, sizeof *members, compare_members);
    return;
  }
  for (Member *next = members + 1; next < members + count; next++) {
    Member moved = *next, *place = next;
    for (; place > members && compare_members(place - 1, &moved) > 0; place--) {
      place[0] = place[-1];
    }
    *place = moved;
  }
}

/* Replaces what was written from `start` on with the members from the `first` on, in order. */
static void arrange_members(Encoder *encoder, size_t start, size_t first) {
  Buffer *out = &encoder->out;
  Member *members = (Member *)encoder->members.bytes + first;
  size_t count = encoder->members.length / sizeof *members - first, length = 0;
  char *arranged = buffer_extend(out, out->length - start);
  sort_members(members, count, out->bytes);
  for (size_t i = 0; i < count; i++) {
    memcpy(arranged + length, out->bytes + members[i].start, members[i].length);
    length += members[i].length;
  }
  memcpy(out->bytes + start, arranged, length);
  out->length = start + length;
  encoder->members.length = first * sizeof *members;
}

/* Returns the rank of the key at a stack index. It may leave a value on the stack. */
static int rank_of(lua_State *L, int key, int ranks) {
  int type = lua_type(L, key);
  if (type == LUA_TNUMBER) {
    return NUMBERED;
  }
  if (type != LUA_TSTRING) {
    return luaL_error(L, "paytx: a %s cannot be a key in JSON", lua_typename(L, type));
  }
  if (ranks == NO_ORDER) {
    return NAMED;
  }
  lua_pushvalue(L, key);
  lua_rawget(L, ranks);
  int rank = (int)lua_tointeger(L, -1);
  return rank == 0 ? NAMED : rank;
}

/* Pushes the order that `orders` has for the key at a stack index, and returns its index. */
static int push_inner_order(lua_State *L, int key, int orders) {
  lua_pushvalue(L, key);
  lua_rawget(L, orders);
  return lua_istable(L, -1) ? lua_gettop(L) : NO_ORDER;
}

/* Writes a comma, and then the key at a stack index and the value above it. */
static void write_member(Encoder *encoder, int key, int rank, int orders) {
  Buffer *out = &encoder->out;
  Member member = {.rank = rank};
  const char *name = rank == NUMBERED ? NULL : lua_tolstring(encoder->L, key, &member.name_length);
  if (rank == NAMED) {
    const unsigned char *bytes = (const unsigned char *)name;
    member.rank += member.name_length == 0 ? 0 : bytes[0] << 8 | bytes[1];
    buffer_add(out, name, member.name_length);
  }
  member.start = out->length;
  buffer_add_char(out, ',');
  break_line(encoder, encoder->depth);
  if (rank == NUMBERED) {
    member.number = lua_tonumber(encoder->L, key);
    buffer_add_char(out, '"');
    json_write_number(out, key);
    buffer_add_char(out, '"');
  } else {
    json_write_string(out, name, member.name_length);
  }
  buffer_add_char(out, ':');
  if (encoder->indent != NULL) {
    buffer_add_char(out, ' ');
  }
  int type = lua_type(encoder->L, key + 1);
  bool has_order = type == LUA_TTABLE && orders != NO_ORDER;
  write_value(encoder, key + 1, type,
              has_order ? push_inner_order(encoder->L, key, orders) : NO_ORDER);
  member.length = out->length - member.start;
  buffer_add(&encoder->members, &member, sizeof member);
}

/* Pushes one of an order's tables, and returns its stack index. */
static int push_part(lua_State *L, int order, const char *name) {
  if (order == NO_ORDER) {
    return NO_ORDER;
  }
  lua_getfield(L, order, name);
  luaL_argcheck(L, lua_istable(L, -1), 2, "it is not an order");
  return lua_gettop(L);
}

/* An empty table is a list if its order says so, it was decoded from one, or it was marked. */
static bool is_empty_list(lua_State *L, int table, int order) {
  if (order != NO_ORDER && (lua_getfield(L, order, "is_list"), lua_toboolean(L, -1))) {
    return true;
  }
  if (lua_getmetatable(L, table) && lua_rawequal(L, -1, lua_upvalueindex(ARRAY_UPVALUE))) {
    return true;
  }
  lua_pushvalue(L, table);
  lua_rawget(L, lua_upvalueindex(EMPTY_LISTS_UPVALUE));
  return lua_toboolean(L, -1);
}

/* Writes a table that has no first element. */
static void write_object(Encoder *encoder, int table, int order) {
  lua_State *L = encoder->L;
  size_t start = encoder->out.length, first = encoder->members.length / sizeof(Member);
  int ranks = push_part(L, order, "ranks"), orders = push_part(L, order, "members");
  int key = lua_gettop(L) + 1;
  for (lua_pushnil(L); lua_next(L, table) != 0; lua_settop(L, key)) {
    int rank = rank_of(L, key, ranks);
    if (rank > 0) {
      write_member(encoder, key, rank, orders);
    }
  }
  if (encoder->out.length == start) {
    buffer_add_text(&encoder->out, is_empty_list(L, table, order) ? "[]" : "{}");
    return;
  }
  arrange_members(encoder, start, first);
  encoder->out.bytes[start] = '{'; /* The first member needs no comma. */
  break_line(encoder, encoder->depth - 1);
  buffer_add_char(&encoder->out, '}');
}

static void write_table(Encoder *encoder, int table, int order) {
  lua_State *L = encoder->L;
  if (++encoder->depth > MAX_DEPTH) {
    luaL_error(L, "paytx: a table holds itself, or nests more than %d deep", MAX_DEPTH);
  }
  luaL_checkstack(L, SLOTS_PER_LEVEL, "encoding JSON");
  lua_rawgeti(L, table, 1);
  if (!lua_isnil(L, -1)) {
    write_list(encoder, table, order);
  } else {
    write_object(encoder, table, order);
  }
  encoder->depth--;
}

/* encode(value, order?, indent?) -> text. json/encoder.lua describes the arguments. */
static int encode(lua_State *L) {
  char first_bytes[FIRST_BYTES];
  Member first_members[FIRST_MEMBERS];
  Encoder encoder = {.L = L};
  lua_settop(L, 3);
  encoder.indent = luaL_optlstring(L, 3, NULL, &encoder.indent_length);
  encoder.out = buffer_open(L, first_bytes, sizeof first_bytes);
  encoder.members = buffer_open(L, first_members, sizeof first_members);
  write_value(&encoder, 1, lua_type(L, 1), lua_isnil(L, 2) ? NO_ORDER : 2);
  buffer_push(&encoder.out);
  return 1;
}

void json_encoder_register(lua_State *L) {
  lua_getfield(L, -1, "array");
  lua_getfield(L, -2, "empty_lists");
  lua_pushcclosure(L, encode, EMPTY_LISTS_UPVALUE);
  lua_setfield(L, -2, "encode");
}
