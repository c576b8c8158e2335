-- A provider that answers as a spec tells it to. It shares the spec's event loop, so the spec runs in paytx.async.
local cjson = require("cjson")
local core = require("paytx.core")
local http = require("paytx.sandbox.http")
local paytx = require("paytx")
local process = require("spec.support.process")
local server = require("paytx.sandbox.server")

local scripted = {}

local CREDENTIALS = {
  highlevel = { token = "SECRET-token", location_id = "loc1" },
  kajabi = { token = "SECRET-token" },
  kartra = { app_id = "app1", api_key = "SECRET-key", api_password = 'SECRET p&ss"+' },
  jani = { token = "SECRET-token" },
}

local listener, mounts = nil, {}

-- A reply is a body (text, or a table for JSON) with status 200, or what `scripted.reply` gives.
function scripted.reply(status, body, more)
  local reply = { is_reply = true, status = status, headers = {}, body = body or "" }
  reply.body = type(body) == "table" and cjson.encode(body) or reply.body
  for name, value in pairs(more or {}) do
    reply[name] = value
  end
  return reply
end

local function answer(request)
  local index, path = request.path:match("^/(%d+)(.*)$")
  local mount = mounts[tonumber(index)]
  request.path, request.at, request.form = path, core.now(), http.form(request)
  table.insert(mount.requests, request)
  local reply = mount.script[math.min(#mount.requests, #mount.script)]
  reply = type(reply) == "function" and reply(request) or reply
  return type(reply) == "table" and reply.is_reply and reply or scripted.reply(200, reply)
end

-- Gives settings for an account of its own, and the requests that it gets. The script's last step repeats, and a
-- step may be a function of the request. In `changes`, "none" removes a setting.
function scripted.account(provider, script, changes)
  mounts[#mounts + 1] = { script = script, requests = {} }
  local settings = { base_url = ("http://127.0.0.1:%d/%d"):format(listener.port, #mounts), backoff = 0.001 }
  for _, source in ipairs({ CREDENTIALS[provider] or {}, changes or {} }) do
    for name, value in pairs(source) do
      settings[name] = value
      if value == "none" then
        settings[name] = nil
      end
    end
  end
  return settings, mounts[#mounts].requests
end

function scripted.client(provider, script, changes)
  local settings, requests = scripted.account(provider, script, changes)
  return paytx.new(provider, settings), requests
end

-- A HighLevel transaction of 49.50 USD.
function scripted.payment(id, changes)
  local row = { _id = id, amount = 49.5, currency = "usd", status = "succeeded", createdAt = "2026-03-10T12:00:00Z" }
  for name, value in pairs(changes or {}) do
    row[name] = value
  end
  return row
end

-- A step that answers with the transaction asked for.
function scripted.by_id(request)
  return scripted.payment(request.path:match("[^/]+$"))
end

function scripted.sleep(seconds)
  local host = require("paytx.hosts")
  host.wait(host.signal(), seconds)
end

-- Wraps a spec's body: `it("...", scripted.run(function() ... end))`.
function scripted.run(body)
  return function()
    local outcome
    listener = assert(server.listen(0, answer))
    paytx.async(function()
      outcome = { pcall(body) }
      listener:close()
    end)
    process.await("the spec to end", function()
      return outcome
    end)
    if not outcome[1] then
      error(outcome[2], 0)
    end
  end
end

return scripted
