-- Look-ups side by side on a luv loop, against a sandbox on that same loop: scripts/lua lua5.4 examples/async.lua
local paytx = require("paytx")
local uv = require("luv")

local sandbox = assert(require("paytx.sandbox").start({ latency = 0.05 }))
local kajabi = paytx.new("kajabi", sandbox:settings("kajabi"))
local kartra = paytx.new("kartra", sandbox:settings("kartra"))

local function show(txn, message)
  if not txn then
    return print(message)
  end
  print(("%s %s %s %s"):format(txn.id, txn.status, paytx.money.format(txn.amount, txn.currency), txn.currency))
end

-- With a callback, `get` returns a task at once. Canceled or not, the callback runs once.
local unwanted = kajabi:get("2300000401", show)
unwanted:cancel()

-- In a task, calls read like blocking ones, and the loop runs while they wait.
paytx.async(function()
  local refund = assert(kartra:get("710008"))
  show(refund)
  show(kartra:get(refund.parent_id))
  for _, entry in ipairs(kajabi:get_many({ "2300000406", "2300000408" })) do
    show(entry.record, entry.error and entry.error.message)
  end
  sandbox:close()
end)

uv.run() -- returns when the last task has ended and the sandbox is closed
