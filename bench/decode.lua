-- The decoder beside lua-cjson: scripts/lua lua5.4|luajit bench/decode.lua
-- The two take turns, timed in CPU seconds with their garbage collection, and the median round is reported.
local cjson = require("cjson")
local json = require("paytx.json")
local transaction = require("bench.transaction")

local TARGET, ROUNDS, TRANSACTIONS_PER_ROUND = 1.6, 101, 1000

---@param decode fun(text: string): any
---@param texts string[]
---@param passes integer
---@return number seconds
local function time(decode, texts, passes)
  collectgarbage()
  local start = os.clock()
  for _ = 1, passes do
    for i = 1, #texts do
      assert(decode(texts[i]))
    end
  end
  return os.clock() - start
end

---@param name string
---@param texts string[] a hundred transactions in all
---@return nil
local function compare(name, texts)
  local passes, rounds = TRANSACTIONS_PER_ROUND / 100, {}
  for i = 1, ROUNDS do
    rounds[i] = { ours = time(json.decode, texts, passes), theirs = time(cjson.decode, texts, passes) }
  end
  table.sort(rounds, function(a, b)
    return a.theirs / a.ours < b.theirs / b.ours
  end)
  local median, microseconds = rounds[math.ceil(ROUNDS / 2)], 1e6 / (passes * #texts)
  print(
    ("%-7s decode %s (%.1f KB): %.2f times as fast as lua-cjson (%.1f us beside %.1f; target %.1f)"):format(
      jit and "luajit" or "lua5.4",
      name,
      #texts[1] / 1000,
      median.theirs / median.ours,
      median.ours * microseconds,
      median.theirs * microseconds,
      TARGET
    )
  )
end

local transactions = {}
for index = 1, 100 do
  transactions[index] = transaction(index)
end
compare("one transaction", transactions)
compare("a page of 100", { '{"data":[' .. table.concat(transactions, ",") .. '],"totalCount":100}' })
