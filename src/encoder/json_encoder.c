/* JSON's structure. An object's members are written as its table gives them, and then moved into
 * their order, so each table is walked once and no width of it can fill the Lua stack. */
#include "json_encoder.h"
#include "json_scalars.h"

#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>

enum {
  MAX_DEPTH = 500, /* This is well past the decoder's limit. */
  SLOTS_PER_LEVEL = 8,
  FIRST_BYTES = 4096,
  FIRST_MEMBERS = 64,
  FEW_MEMBERS = 32, /* Up to this many are sorted by insertion, which is quicker than qsort. */
  NO_ORDER = 0,
};

/* The keys that an order names have ranks from 1 up. Then come numbers, and then other names. */
enum {
  HIDDEN = 0,
  NUMBERED = INT_MAX - 1,
  NAMED = INT_MAX,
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

static void write_value(Encoder *encoder, int order);

static void break_line(Encoder *encoder, int depth) {
  if (encoder->indent != NULL) {
    size_t spaces = 2 * (size_t)depth;
    buffer_add_char(&encoder->out, '\n');
    buffer_add(&encoder->out, encoder->indent, encoder->indent_length);
    memset(buffer_extend(&encoder->out, spaces), ' ', spaces);
  }
}

/* Writes the list on top of the stack, up to its first nil. */
static void write_list(Encoder *encoder, int order) {
  lua_State *L = encoder->L;
  for (int index = 1; lua_rawgeti(L, -1, index), !lua_isnil(L, -1); index++) {
    buffer_add_char(&encoder->out, index == 1 ? '[' : ',');
    break_line(encoder, encoder->depth);
    write_value(encoder, order);
    lua_pop(L, 1);
  }
  break_line(encoder, encoder->depth - 1);
  buffer_add_char(&encoder->out, ']');
}

static inline int compare_members(const void *left, const void *right) {
  const Member *a = left, *b = right;
  if (a->rank == NAMED && b->rank == NAMED) {
    size_t shorter = a->name_length < b->name_length ? a->name_length : b->name_length;
    int sign = memcmp(a->name, b->name, shorter);
    return sign != 0 ? sign : (a->name_length > shorter) - (b->name_length > shorter);
  }
  if (a->rank == NUMBERED && b->rank == NUMBERED) {
    return (a->number > b->number) - (a->number < b->number);
  }
  return a->rank - b->rank;
}

/* Sorts `count` members, whose text is in `bytes`. */
static void sort_members(Member *members, size_t count, const char *bytes) {
  for (size_t i = 0; i < count; i++) {
    if (members[i].rank == NAMED) {
      members[i].name = bytes + members[i].start - members[i].name_length;
    }
  }
  if (count > FEW_MEMBERS) {
    qsort(members, count, sizeof *members, compare_members);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    Member moved = members[i];
    size_t place = i;
    for (; place > 0 && compare_members(&members[place - 1], &moved) > 0; place--) {
      members[place] = members[place - 1];
    }
    members[place] = moved;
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

/* With a key and its value on top, returns the key's rank. */
static int rank_of(lua_State *L, int ranks) {
  int type = lua_type(L, -2);
  if (type == LUA_TNUMBER) {
    return NUMBERED;
  }
  if (type != LUA_TSTRING) {
    return luaL_error(L, "paytx: a %s cannot be a key in JSON", lua_typename(L, type));
  }
  if (ranks == NO_ORDER) {
    return NAMED;
  }
  lua_pushvalue(L, -2);
  lua_rawget(L, ranks);
  int rank = lua_isnil(L, -1) ? NAMED : (int)lua_tointeger(L, -1);
  lua_pop(L, 1);
  return rank;
}

/* Writes the value on top, in the order that `orders` has for the key below it. */
static void write_members_value(Encoder *encoder, int orders) {
  lua_State *L = encoder->L;
  if (orders == NO_ORDER || !lua_istable(L, -1)) {
    write_value(encoder, NO_ORDER);
    return;
  }
  lua_pushvalue(L, -2);
  lua_rawget(L, orders);
  int order = lua_istable(L, -1) ? lua_gettop(L) : NO_ORDER;
  lua_pushvalue(L, -2);
  write_value(encoder, order);
  lua_pop(L, 2);
}

/* Writes a comma, and then the key and the value that are on top. */
static void write_member(Encoder *encoder, int rank, int orders) {
  Buffer *out = &encoder->out;
  Member member = {.rank = rank};
  if (rank == NAMED) {
    const char *name = lua_tolstring(encoder->L, -2, &member.name_length);
    buffer_add(out, name, member.name_length);
  }
  member.start = out->length;
  buffer_add_char(out, ',');
  break_line(encoder, encoder->depth);
  if (rank == NUMBERED) {
    member.number = lua_tonumber(encoder->L, -2);
    buffer_add_char(out, '"');
    json_write_number(out, -2);
    buffer_add_char(out, '"');
  } else {
    json_write_string(out, -2);
  }
  buffer_add_char(out, ':');
  if (encoder->indent != NULL) {
    buffer_add_char(out, ' ');
  }
  write_members_value(encoder, orders);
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
  for (lua_pushnil(L); lua_next(L, table) != 0; lua_pop(L, 1)) {
    int rank = rank_of(L, ranks);
    if (rank > HIDDEN) {
      write_member(encoder, rank, orders);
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

static void write_table(Encoder *encoder, int order) {
  lua_State *L = encoder->L;
  int table = lua_gettop(L);
  if (++encoder->depth > MAX_DEPTH) {
    luaL_error(L, "paytx: a table holds itself, or nests more than %d deep", MAX_DEPTH);
  }
  luaL_checkstack(L, SLOTS_PER_LEVEL, "encoding JSON");
  lua_rawgeti(L, table, 1);
  bool is_list = !lua_isnil(L, -1);
  lua_pop(L, 1);
  if (is_list) {
    write_list(encoder, order);
  } else {
    write_object(encoder, table, order);
  }
  lua_settop(L, table);
  encoder->depth--;
}

/* Writes the value on top of the stack, and leaves it there. `order` is a stack index. */
static void write_value(Encoder *encoder, int order) {
  switch (lua_type(encoder->L, -1)) {
  case LUA_TSTRING:
    json_write_string(&encoder->out, -1);
    break;
  case LUA_TNUMBER:
    json_write_number(&encoder->out, -1);
    break;
  case LUA_TBOOLEAN:
    buffer_add_text(&encoder->out, lua_toboolean(encoder->L, -1) ? "true" : "false");
    break;
  case LUA_TTABLE:
    write_table(encoder, order);
    break;
  default:
    buffer_add_text(&encoder->out, "null");
  }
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
  lua_pushvalue(L, 1);
  write_value(&encoder, lua_isnil(L, 2) ? NO_ORDER : 2);
  buffer_push(&encoder.out);
  return 1;
}

void json_encoder_register(lua_State *L) {
  lua_getfield(L, -1, "array");
  lua_getfield(L, -2, "empty_lists");
  lua_pushcclosure(L, encode, EMPTY_LISTS_UPVALUE);
  lua_setfield(L, -2, "encode");
}
