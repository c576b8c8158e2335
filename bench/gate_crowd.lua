-- 300 visitors ask about one id at once, on two nginx servers that share a Redis: with `get`, and then with `verify`.
local app = require("spec.support.nginx_app")
local redis = require("spec.support.redis")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local VISITORS = 300
local ID = "69a5c3e1f04b7d2a9c1e4a01"

---@param call string a method of the client, with its arguments
---@return integer lookups
---@return integer errors
local function crowd(call)
  local shop, store = sandbox.start(), redis.start()
  local limit = { requests = 100, seconds = 10 }
  local given = {
    clients = { highlevel = shop:settings("highlevel", { rate_limit = limit, timeout = 5 }) },
    redis = { port = store.port },
  }
  local first, second = app.start({ given = given }), app.start({ given = given })
  local lookups, errors = 0, 0
  report.with({ first, second, store, shop }, function()
    shop:fault("slow", { every = 1, seconds = 0.05 })
    local code = ("return clients.highlevel:%s ~= nil"):format(call)
    local answers = app.tally(first:send_many(VISITORS / 2, code), second:send_many(VISITORS / 2, code))
    lookups, errors = shop:stats().highlevel.requests, answers[false] or 0
  end)
  return lookups, errors
end

local get_lookups, get_errors = crowd(("get(%q)"):format(ID))
local lookups, errors = crowd(("verify(%q, { anyone = true })"):format(ID))
local line = "%d visitors, one id, two servers: verify made %d look-up(s) and gave %d errors; get, %d and %d"
report.line(lookups == 1 and errors == 0, line, VISITORS, lookups, errors, get_lookups, get_errors)
