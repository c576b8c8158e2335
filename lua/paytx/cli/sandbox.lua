-- `paytx sandbox`: serves every built-in provider on loopback until it is interrupted.
-- Each run of the command declares these flags, so the vendors are required only when this subcommand runs.
local check = require("paytx.check")
local exit = require("paytx.cli.exit")
local faults = require("paytx.sandbox.faults")

---@class paytx.cli.sandbox
local command = {}

-- What the command calls each thing that the sandbox checks.
local FLAGS = {
  ['the option "port"'] = "--port",
  ['the option "latency"'] = "--latency",
  ['the option "rows"'] = "--rows",
  ['the option "members"'] = "--members",
  ['the option "token_lifetime"'] = "--token-lifetime",
  ['the fault field "name"'] = "the NAME of --fault",
  ['the fault field "every"'] = "the N of --fault",
  ['the departure field "name"'] = "the NAME of --departure",
  ['the departure field "provider"'] = "the PROVIDER of --departure",
}

---@param text string
---@return number|string value left as text when it is no number, for the sandbox to refuse by name
local function number(text)
  return tonumber(text) or text
end

---@param parser table argparse's command
function command.declare(parser)
  parser:option("--port", "Listen on this port of 127.0.0.1 (default: any free one)."):argname("N"):convert(number)
  parser:option("--latency", "Hold every reply back this long."):argname("SECONDS"):convert(number)
  parser:option("--rows", "List N generated sales in place of the shop's."):argname("N"):convert(number)
  parser:option("--members", "Generate N active members."):argname("N"):convert(number)
  parser:flag("--no-limits", "Enforce no rate limits.")
  parser:option("--token-lifetime", "How long an OAuth access token lasts."):argname("SECONDS"):convert(number)
  parser
    :option("--fault", "Fail once, or every Nth request: " .. table.concat(faults.NAMES, ", ") .. ". May be repeated.")
    :argname("NAME[:N]")
    :count("*")
  parser
    :option("--departure", "Differ from what paytx assumes, as in new_status or ignored_dates. May be repeated.")
    :argname("NAME[:PROVIDER]")
    :count("*")
end

---@param running paytx.Sandbox
---@param rows? integer
---@return string script for a POSIX shell
local function announcement(running, rows)
  local sandbox = require("paytx.sandbox")
  local vendors = require("paytx.sandbox.vendors")
  local lines = {}
  local buyer = require("paytx.sandbox.shop").BUYER.email
  for _, provider in ipairs(sandbox.providers()) do
    for _, sample in ipairs(sandbox.samples(provider)) do
      lines[#lines + 1] = ("# paytx get %s %s  # %s"):format(provider, sample.id, sample.note)
    end
    local listing = ("# paytx list %s --from 2026-03-01 --to 2026-03-31"):format(provider)
    if vendors.find(provider).lists_by_customer then
      listing = listing .. " --email " .. buyer
    end
    lines[#lines + 1] = listing
    local member = sandbox.member(provider, "active")
    if member then
      lines[#lines + 1] = ("# paytx access %s --email %s --product %s"):format(provider, member.email, member.product)
    end
  end
  if rows and rows > 0 then
    lines[#lines + 1] = ("# Each provider lists %d generated sales, all to %s."):format(rows, buyer)
  end
  for _, variable in ipairs(running:environment()) do
    lines[#lines + 1] = ("export %s=%s"):format(variable.name, variable.value)
  end
  lines[#lines + 1] = ("# Ready at %s. Paste the export lines into another shell; Ctrl-C stops it."):format(running.url)
  return table.concat(lines, "\n") .. "\n"
end

---@param message string?
---@return integer status
local function fail(message)
  io.stderr:write("paytx sandbox: ", message, "\n")
  return exit.FAILED
end

---@param mistake paytx.Mistake
---@return string message that names the flag in place of the Lua option
local function with_flag(mistake)
  local flag = FLAGS[mistake.name]
  return flag and ("%s must be %s"):format(flag, mistake.expected) or mistake.problem
end

---@param running paytx.Sandbox
---@param text string printed once the signals are watched, so that whoever reads it may send one
---@return integer status
local function serve(running, text)
  local uv = require("luv")
  local watchers = { sigint = uv.new_signal(), sigterm = uv.new_signal() }
  local function stop()
    running:close()
    for name, watcher in pairs(watchers) do
      watcher:close()
      watchers[name] = nil
    end
  end
  for name, watcher in pairs(watchers) do
    watcher:start(name, stop)
  end
  local written, message = io.stdout:write(text)
  if written then
    written, message = io.stdout:flush()
  end
  if not written then
    stop()
  end
  uv.run()
  if not written then
    return fail("cannot write to standard output: " .. message)
  end
  return exit.OK
end

---@param arguments table as argparse gives them
---@return integer status
function command.run(arguments)
  local is_valid, running, message = pcall(require("paytx.sandbox").start, {
    port = arguments.port,
    latency = arguments.latency,
    rows = arguments.rows,
    members = arguments.members,
    limits = not arguments.no_limits,
    token_lifetime = arguments.token_lifetime,
    faults = arguments.fault,
    departures = arguments.departure,
  })
  if not is_valid then
    return exit.refuse("%s", with_flag(assert(check.mistake(running), running)))
  elseif not running then
    return fail(message)
  end
  return serve(running, announcement(running, arguments.rows))
end

return command
