-- Debian's nginx, with a private configuration on a free loopback port.
local certificates = require("spec.support.certificates")
local loopback = require("spec.support.loopback")
local process = require("spec.support.process")
local uv = require("luv")

local nginx = {}

local Server = {}
Server.__index = Server

local Front = {}
Front.__index = Front

local CONFIGURATION = [[
${modules}
${user}
${env}
daemon off;
pid nginx.pid;
error_log error.log warn;
worker_processes ${workers};
${main}
events { worker_connections 1024; }
http {
  access_log off;
  client_body_temp_path body;
  fastcgi_temp_path fastcgi;
  proxy_temp_path proxy;
  scgi_temp_path scgi;
  uwsgi_temp_path uwsgi;
  ${paths}
  ${http}
  server {
    listen 127.0.0.1:${plain_port} ${listen};
    ${tls}
    ${server}
  }
}
]]

local LUA_MODULES = [[
load_module /usr/lib/nginx/modules/ndk_http_module.so;
load_module /usr/lib/nginx/modules/ngx_http_lua_module.so;
]]

local LUA_PATHS = [[
lua_package_path "${root}/lua/?.lua;${root}/lua/?/init.lua;${root}/?.lua;/usr/share/lua/5.1/?.lua;;";
lua_package_cpath "${build}/luajit/?.so;/usr/lib/${machine}-linux-gnu/lua/5.1/?.so;;";
]]

local TLS = [[
listen 127.0.0.1:${port} ssl http2;
ssl_protocols TLSv1.2 TLSv1.3;
ssl_certificate ${certificate};
ssl_certificate_key ${key};
]]

local function fill(template, values)
  return (template:gsub("%${([%w_]+)}", function(name)
    return values[name] or ""
  end))
end

local function configuration(self, options)
  local declared, tls = {}, options.tls
  for name in pairs(options.env or {}) do
    declared[#declared + 1] = "env " .. name .. ";"
  end
  local places = {
    root = process.root,
    build = os.getenv("CORE_BUILD") or process.root .. "/build",
    machine = uv.os_uname().machine,
  }
  return fill(CONFIGURATION, {
    modules = options.lua and LUA_MODULES,
    paths = options.lua and fill(LUA_PATHS, places),
    user = uv.getuid() == 0 and "user root;", -- workers would be `nobody`, who cannot read a private checkout
    env = table.concat(declared, "\n"),
    workers = self.worker_count,
    plain_port = self.plain_port,
    listen = options.listen,
    tls = tls and fill(TLS, { port = self.port, certificate = tls.certificate, key = tls.key }),
    main = options.main,
    http = options.http,
    server = options.server,
  })
end

local function read_if_there(path)
  local read, text = pcall(process.read_file, path)
  return read and text or ""
end

-- Waits for a full set of workers that are not in the list `old`.
local function await_workers(self, old)
  local is_old = {}
  for _, pid in ipairs(old) do
    is_old[pid] = true
  end
  process.await("nginx's workers", function()
    assert(not self.child.code, "nginx ended: " .. self.child.stderr .. self:error_log())
    local new = 0
    for _, pid in ipairs(self:workers()) do
      new = new + (is_old[pid] and 0 or 1)
    end
    return new >= self.worker_count
  end)
end

-- Options: main, http and server (directives for each block), listen (its parameters, such as "reuseport"), workers,
-- lua, env (name to value, each declared with `env`) and tls (from certificates.lua). With tls, `port` and `url` are
-- HTTPS with HTTP/2, and `plain_port` serves the same without it.
function nginx.start(options)
  local self = setmetatable({ folder = process.make_folder(), worker_count = options.workers or 1 }, Server)
  self.plain_port = process.free_port()
  self.port = options.tls and process.free_port() or self.plain_port
  self.url = (options.tls and "https" or "http") .. "://127.0.0.1:" .. self.port
  process.write_file(self.folder .. "/nginx.conf", configuration(self, options))
  local program = uv.fs_access("/usr/sbin/nginx", "X") and "/usr/sbin/nginx" or "nginx"
  self.child = process.spawn({ program, "-p", self.folder .. "/", "-c", "nginx.conf" }, { env = options.env })
  self.pid = self.child.pid
  -- The master listens before it starts a worker.
  local started, message = pcall(await_workers, self, {})
  if not started then
    self:stop()
    error(message, 2)
  end
  return self
end

-- Still readable after `stop`.
function Server:error_log()
  return self.final_log or read_if_there(self.folder .. "/error.log")
end

-- The pids of the master's living children, old workers that are finishing included.
function Server:workers()
  local pids, listing = {}, assert(uv.fs_scandir("/proc"))
  for name in uv.fs_scandir_next, listing do
    local stat = name:find("^%d+$") and read_if_there("/proc/" .. name .. "/stat") or ""
    local state, parent = stat:match("^.*%) (%a) (%d+)")
    if parent and tonumber(parent) == self.pid and state ~= "Z" then
      pids[#pids + 1] = tonumber(name)
    end
  end
  table.sort(pids)
  return pids
end

-- Returns once the new workers exist. The old ones may still be finishing.
function Server:reload()
  local old = self:workers()
  self.child:kill("sighup")
  await_workers(self, old)
end

-- Gives the body and the status.
function Server:get(path)
  return loopback.request(self.plain_port, "GET", path)
end

-- "sigquit" stops it gracefully; by default it stops at once.
function Server:stop(signal)
  if not self.final_log then
    self.child:kill(signal or "sigterm")
    self.child:wait()
    self.final_log = self:error_log()
    process.remove_folder(self.folder)
  end
end

local PROXY_HTTP = [[
upstream sandbox { server 127.0.0.1:${port}; keepalive 256; keepalive_requests 1000000; }
]]

-- A fault must reach the client, so nginx tries nothing twice.
local PROXY_SERVER = [[
location / {
  proxy_pass http://sandbox;
  proxy_http_version 1.1;
  proxy_set_header Connection "";
  proxy_set_header Host $http_host;
  proxy_next_upstream off;
  proxy_max_temp_file_size 0;
}
]]

-- Puts TLS and HTTP/2 in front of a sandbox. Options: tls (by default a good certificate), http and server.
function nginx.front(sandbox, options)
  options = options or {}
  local authority = not options.tls and certificates.create() or nil
  local tls = options.tls or authority.good
  local server = nginx.start({
    tls = tls,
    http = fill(PROXY_HTTP, sandbox) .. (options.http or ""),
    server = PROXY_SERVER .. (options.server or ""),
  })
  local self = { url = server.url, port = server.port, ca_file = tls.ca_file }
  self.sandbox, self.server, self.authority = sandbox, server, authority
  return setmetatable(self, Front)
end

-- The sandbox's settings, by way of nginx, with `changes` laid over them.
function Front:settings(provider, changes)
  local settings = self.sandbox:settings(provider)
  settings.base_url, settings.ca_file = self.url .. "/" .. provider, self.ca_file
  for name, value in pairs(changes or {}) do
    settings[name] = value
  end
  return settings
end

-- Leaves the sandbox running.
function Front:stop()
  self.server:stop()
  if self.authority then
    self.authority:remove()
  end
end

return nginx
