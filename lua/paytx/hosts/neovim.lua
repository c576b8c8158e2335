-- Neovim: its own loop drives the scheduler, and a call outside a task waits through `vim.wait`.
local core = require("paytx.core")
local luv = require("paytx.hosts.luv")
local scheduler = require("paytx.hosts.scheduler")

local uv = vim.uv or vim.loop

---Neovim 0.7 may go back to sleep with work scheduled from a timer, so this also ends the loop's present turn.
---@param work fun()
local function defer(work)
  vim.schedule(work)
  uv.stop()
end

---Raises from a callback of its own, which Neovim shows like any plugin's error, and so spares other tasks.
---@param message any
local function report(message)
  vim.schedule(function()
    error(tostring(message), 0)
  end)
end

local loop = luv.new(uv, { defer = defer, report = report, is_idle = scheduler.is_idle })

local INTERRUPTED = -2
local LONGEST_WAIT = 0.05 -- Neovim 0.7 notices Ctrl-C only when `vim.wait` runs out.

---@param condition fun(): boolean
---@param deadline number
---@return boolean interrupted
local function wait_until(condition, deadline)
  repeat
    local seconds = math.min(deadline - core.now(), LONGEST_WAIT)
    local _, why = vim.wait(math.max(math.ceil(seconds * 1000), 1), condition)
    if why == INTERRUPTED then
      return true
    end
  until condition() or core.now() >= deadline
  return false
end

---@class paytx.hosts.neovim: paytx.Host
local host = scheduler.host(function(signal, deadline)
  loop.watch()
  return wait_until(function()
    return signal.count > 0
  end, deadline)
end)

---@param caller string
local function require_luajit(caller)
  if not coroutine.isyieldable then
    error(caller .. ": Lua 5.1 cannot yield across pcall; use a Neovim that is built with LuaJIT", 0)
  end
end

---@param caller string
function host.check(caller)
  require_luajit(caller)
  if vim.in_fast_event() and not scheduler.current() then
    error(caller .. ": cannot wait in a fast event; pass a callback, or use paytx.async or vim.schedule", 0)
  end
end

---@param caller string
---@param work fun()
---@return paytx.Task
function host.async(caller, work)
  require_luajit(caller)
  return loop.async(work)
end

---The editor's loop goes on with whatever the call left.
function host.settle()
  if not scheduler.is_idle() then
    loop.watch()
  end
end

function host.finish_protected() end

local protect = host.protect

---Quitting waits for a refresh that was sent, and gives a save that is still failing one more try.
function host.protect()
  protect()
  vim.api.nvim_create_autocmd("VimLeavePre", {
    group = vim.api.nvim_create_augroup("paytx.refresh", { clear = true }),
    callback = function()
      scheduler.end_rests()
      host.settle()
      wait_until(function()
        return not scheduler.is_protecting()
      end, math.huge)
    end,
  })
end

return host
