-- paytx in a loop. Prints the CPU microseconds of one look-up, every thread counted.
-- Usage: paytx.lua COUNT [PROVIDER], in the environment of bench/upstream.lua.
local client = require("paytx").new(arg[2] or "highlevel")
local id, count = os.getenv("TRANSACTION_ID"), tonumber(arg[1])

---@param times integer
local function fetch(times)
  for _ = 1, times do
    assert(assert(client:get(id)).amount)
  end
end

fetch(math.floor(count / 4))
local start = os.clock()
fetch(count)
print(("%.2f"):format((os.clock() - start) * 1e6 / count))
