-- A private redis-server on a free loopback port.
local process = require("spec.support.process")

local redis = {}

local Server = {}
Server.__index = Server

-- Options: password, and tls (from certificates.lua), which adds `tls_port`. It also listens on the file `socket`.
function redis.start(options)
  local self = setmetatable({ options = options or {}, folder = process.make_folder() }, Server)
  self.port, self.socket = process.free_port(), self.folder .. "/redis.sock"
  self.tls_port = self.options.tls and process.free_port()
  self:launch()
  return self
end

-- Starts it, or starts it again on the same ports. It then holds what the last SAVE wrote.
function Server:launch()
  local tls = self.options.tls
  local lines = {
    "bind 127.0.0.1",
    "port " .. self.port,
    "unixsocket " .. self.socket,
    "dir " .. self.folder,
    'save ""',
    ('requirepass "%s"'):format(self.options.password or ""),
    tls and ("tls-port %d\ntls-auth-clients no"):format(self.tls_port),
    tls and ("tls-cert-file %s\ntls-key-file %s"):format(tls.certificate, tls.key),
  }
  self.child = process.spawn({ "redis-server", "-" }, { stdin = table.concat(lines, "\n") .. "\n" })
  self.child:expect("eady to accept connections")
end

-- Gives what redis-cli prints, without the last line end.
function Server:command(...)
  local argv = { "redis-cli", "-s", self.socket, "--raw", ... }
  local child = process.run(argv, { env = { REDISCLI_AUTH = self.options.password or false } })
  assert(child.code == 0, child.stderr)
  return (child.stdout:gsub("\n$", ""))
end

function Server:crash()
  self.child:kill("sigkill")
  self.child:wait()
end

function Server:stop()
  self:crash()
  process.remove_folder(self.folder)
end

return redis
