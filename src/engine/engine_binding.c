#include "engine_binding.h"

#include "engine.h"

#include <errno.h>
#include <string.h>

enum {
  OWNER_UPVALUE = 1,
  PUSH_COLLECTED_UPVALUE /* Only collect has this one. */
};

/* This userdata is an upvalue of each function. It owns the engine and so every job, until collect
 * takes one out. So Lua may raise at any point without a leak. */
typedef struct {
  Engine *engine;
  const Job *collected; /* The innermost call of collect lends this job. */
  int64_t last_id;
  bool closed;
} Owner;

static const char *const FAILURES[] = {[OUTCOME_NETWORK] = "network",
                                       [OUTCOME_TIMEOUT] = "timeout",
                                       [OUTCOME_TLS] = "tls",
                                       [OUTCOME_BAD_REPLY] = "bad_reply",
                                       [OUTCOME_TOO_LARGE] = "too_large",
                                       [OUTCOME_CANCELED] = "canceled"};

static Owner *owner_of(lua_State *L) {
  return lua_touserdata(L, lua_upvalueindex(OWNER_UPVALUE));
}

static Engine *existing_engine(Owner *owner) {
  if (owner->engine != NULL && engine_is_inherited(owner->engine)) {
    owner->engine = NULL;
  }
  return owner->engine;
}

static Engine *needed_engine(lua_State *L) {
  Owner *owner = owner_of(L);
  if (owner->closed) {
    luaL_error(L, "paytx: the Lua state is closing");
  }
  if (existing_engine(owner) == NULL) {
    owner->engine = engine_new();
  }
  return owner->engine;
}

static int push_no_engine(lua_State *L) {
  lua_pushnil(L);
  lua_pushliteral(L, "out of memory");
  return 2;
}

/* Pops a string, or nil as NULL. The request table keeps the string alive. */
static const char *pop_line(lua_State *L, const char *what) {
  size_t size = 0;
  const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tolstring(L, -1, &size) : NULL;
  if (text == NULL ? !lua_isnil(L, -1) : strcspn(text, "\r\n") != size) {
    luaL_error(L, "paytx: a request's %s must be a string with no line break or NUL", what);
  }
  lua_pop(L, 1);
  return text;
}

/* The access is raw, so that no metamethod can make a string that nothing keeps alive. */
static void push_field(lua_State *L, const char *name) {
  lua_pushstring(L, name);
  lua_rawget(L, 1);
}

static const char *line_field(lua_State *L, const char *name) {
  push_field(L, name);
  return pop_line(L, name);
}

static double positive_field(lua_State *L, const char *name) {
  push_field(L, name);
  double value = lua_tonumber(L, -1);
  if (!(value > 0)) {
    luaL_error(L, "paytx: a request's %s must be a number above 0", name);
  }
  lua_pop(L, 1);
  return value;
}

static bool flag_field(lua_State *L, const char *name) {
  push_field(L, name);
  bool value = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return value;
}

static void read_headers(lua_State *L, Request *request) {
  push_field(L, "headers");
  luaL_argcheck(L, lua_istable(L, -1), 1, "headers must be a list");
  for (request->header_count = 0;; request->header_count++) {
    lua_rawgeti(L, -1, (int)request->header_count + 1);
    const char *line = pop_line(L, "header");
    if (line == NULL) {
      break;
    }
    if (request->header_count == MAX_REQUEST_HEADERS) {
      luaL_error(L, "paytx: a request has at most %d headers", (int)MAX_REQUEST_HEADERS);
    }
    request->headers[request->header_count] = line;
  }
  lua_pop(L, 1);
}

static void read_request(lua_State *L, Request *request) {
  luaL_checktype(L, 1, LUA_TTABLE);
  request->url = line_field(L, "url");
  luaL_argcheck(L, request->url != NULL, 1, "url is missing");
  request->body = line_field(L, "body");
  request->ca_file = line_field(L, "ca_file");
  request->proxy = line_field(L, "proxy");
  request->timeout = positive_field(L, "timeout");
  double max_body = positive_field(L, "max_body");
  request->max_body = max_body < (double)(SIZE_MAX / 4) ? (size_t)max_body : SIZE_MAX / 4;
  request->http2 = flag_field(L, "http2");
  request->fresh_connection = flag_field(L, "fresh_connection");
  read_headers(L, request);
}

/* submit(request) -> id | nil, message */
static int submit(lua_State *L) {
  Request request;
  read_request(L, &request);
  Engine *engine = needed_engine(L);
  int64_t id = ++owner_of(L)->last_id;
  Job *job = engine != NULL ? job_new(id, &request) : NULL;
  if (job == NULL) {
    return push_no_engine(L);
  }
  engine_submit(engine, job);
  lua_pushinteger(L, (lua_Integer)id);
  return 1;
}

/* cancel(id) */
static int cancel(lua_State *L) {
  lua_Integer id = luaL_checkinteger(L, 1);
  Engine *engine = existing_engine(owner_of(L));
  if (engine != NULL) {
    engine_cancel(engine, id);
  }
  return 0;
}

/* sent_at(id) -> when a pending transfer's request left | nil, while it has not */
static int sent_at(lua_State *L) {
  lua_Integer id = luaL_checkinteger(L, 1);
  Engine *engine = existing_engine(owner_of(L));
  double time;
  if (engine != NULL && engine_sent_at(engine, id, &time)) {
    lua_pushnumber(L, time);
  } else {
    lua_pushnil(L);
  }
  return 1;
}

/* split_headers(a result's packed_headers) -> the values, by name */
static int split_headers(lua_State *L) {
  size_t size;
  const char *at = luaL_checklstring(L, 1, &size), *end = at + size;
  lua_createtable(L, 0, 8);
  for (bool is_value = false; at < end; is_value = !is_value) {
    size = strlen(at);
    lua_pushlstring(L, at, size);
    at += size + 1;
    if (is_value) {
      lua_rawset(L, -3);
    }
  }
  return 1;
}

static void push_buffer(lua_State *L, const Buffer *buffer) {
  lua_pushlstring(L, buffer->bytes != NULL ? buffer->bytes : "", buffer->size);
}

static void push_result(lua_State *L, const Job *job) {
  lua_createtable(L, 0, 6);
  if (job->was_sent) {
    lua_pushnumber(L, job->sent_at);
    lua_setfield(L, -2, "sent_at");
  }
  if (job->was_sent && (job->outcome != OUTCOME_REPLY || job->status >= 300)) {
    lua_pushnumber(L, job->ended_at);
    lua_setfield(L, -2, "failed_at");
  }
  if (job->closed_early) {
    lua_pushboolean(L, 1);
    lua_setfield(L, -2, "closed_early");
  }
  if (job->outcome != OUTCOME_REPLY) {
    lua_pushstring(L, FAILURES[job->outcome]);
    lua_setfield(L, -2, "failure");
    lua_pushstring(L, job->cause);
    lua_setfield(L, -2, "cause");
    return;
  }
  lua_pushinteger(L, job->status);
  lua_setfield(L, -2, "status");
  push_buffer(L, &job->headers);
  lua_setfield(L, -2, "packed_headers");
  push_buffer(L, &job->body);
  lua_setfield(L, -2, "body");
}

static int push_collected(lua_State *L) {
  const Job *job = owner_of(L)->collected;
  lua_pushinteger(L, (lua_Integer)job->id);
  push_result(L, job);
  return 2;
}

/* collect() -> id, result | nothing. Copying the reply may raise, or run a finalizer that collects
 * too. So the copy is protected, and only the call that took a job frees it. */
static int collect(lua_State *L) {
  Owner *owner = owner_of(L);
  Engine *engine = existing_engine(owner);
  Job *job = engine != NULL ? engine_collect(engine) : NULL;
  if (job == NULL) {
    return 0;
  }
  const Job *outer = owner->collected;
  owner->collected = job;
  lua_pushvalue(L, lua_upvalueindex(PUSH_COLLECTED_UPVALUE));
  int status = lua_pcall(L, 0, 2, 0);
  owner->collected = outer;
  if (status == 0) {
    job_free(job);
    return 2;
  }
  if (status == LUA_ERRMEM) { /* The reply may never fit, and its task must not wait for it. */
    job_fail(job, OUTCOME_TOO_LARGE, "no memory is left for the reply");
  }
  engine_put_back(engine, job);
  return lua_error(L);
}

/* pending() -> count */
static int pending(lua_State *L) {
  Engine *engine = existing_engine(owner_of(L));
  lua_pushinteger(L, engine != NULL ? (lua_Integer)engine_pending(engine) : 0);
  return 1;
}

/* wait(seconds) */
static int wait_for_engine(lua_State *L) {
  double seconds = luaL_checknumber(L, 1);
  Engine *engine = needed_engine(L);
  if (engine != NULL) {
    engine_wait(engine, seconds);
  }
  return 0;
}

/* start_thread() -> the doorbell's descriptor | nil, message */
static int start_thread(lua_State *L) {
  Engine *engine = needed_engine(L);
  if (engine == NULL) {
    return push_no_engine(L);
  }
  int bell;
  int error = engine_start_thread(engine, &bell);
  if (error != 0) {
    return push_errno(L, error);
  }
  lua_pushinteger(L, bell);
  return 1;
}

/* listen() -> path | nil, message */
static int listen_for_host(lua_State *L) {
  Engine *engine = needed_engine(L);
  const char *path = NULL;
  int error = engine != NULL ? engine_listen(engine, &path) : ENOMEM;
  if (error != 0) {
    return push_errno(L, error);
  }
  lua_pushstring(L, path);
  return 1;
}

/* accept() -> true | nil, message */
static int accept_host(lua_State *L) {
  Engine *engine = existing_engine(owner_of(L));
  return push_errno(L, engine != NULL ? engine_accept(engine) : ENOTCONN);
}

/* libcurl() -> what this libcurl can do */
static int describe_libcurl(lua_State *L) {
  const curl_version_info_data *info = curl_version_info(CURLVERSION_NOW);
  lua_createtable(L, 0, 4);
  lua_pushstring(L, info->version);
  lua_setfield(L, -2, "curl");
  lua_pushstring(L, info->ssl_version);
  lua_setfield(L, -2, "tls");
  lua_pushboolean(L, info->features & CURL_VERSION_HTTP2);
  lua_setfield(L, -2, "http2");
  lua_pushboolean(L, info->features & CURL_VERSION_ASYNCHDNS);
  lua_setfield(L, -2, "async_dns");
  return 1;
}

static int close_owner(lua_State *L) {
  Owner *owner = lua_touserdata(L, 1);
  if (existing_engine(owner) != NULL) {
    engine_free(owner->engine);
  }
  *owner = (Owner){.closed = true};
  return 0;
}

void engine_register(lua_State *L) {
  static const luaL_Reg functions[] = {{"submit", submit},
                                       {"cancel", cancel},
                                       {"sent_at", sent_at},
                                       {"split_headers", split_headers},
                                       {"pending", pending},
                                       {"wait", wait_for_engine},
                                       {"start_thread", start_thread},
                                       {"listen", listen_for_host},
                                       {"accept", accept_host},
                                       {"libcurl", describe_libcurl},
                                       {NULL, NULL}};
  const char *problem = engine_prepare();
  if (problem != NULL) {
    luaL_error(L, "paytx: libcurl %s cannot start: %s", curl_version_info(CURLVERSION_NOW)->version,
               problem);
  }
  Owner *owner = lua_newuserdata(L, sizeof *owner);
  *owner = (Owner){0};
  lua_createtable(L, 0, 1);
  lua_pushcfunction(L, close_owner);
  lua_setfield(L, -2, "__gc");
  lua_setmetatable(L, -2);
  for (const luaL_Reg *entry = functions; entry->name != NULL; entry++) {
    lua_pushvalue(L, -1);
    lua_pushcclosure(L, entry->func, 1);
    lua_setfield(L, -3, entry->name);
  }
  lua_pushvalue(L, -1);
  lua_pushcclosure(L, push_collected, 1);
  lua_pushcclosure(L, collect, PUSH_COLLECTED_UPVALUE);
  lua_setfield(L, -2, "collect");
}
