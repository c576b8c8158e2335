-- The decoder beside lua-cjson: scripts/lua lua5.4|luajit bench/decode.lua
-- The two take turns, timed in CPU seconds with their garbage collection, and the median round is reported.
local cjson = require("cjson")
local json = require("paytx.json")
local report = require("bench.report")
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
local function compare(name, texts)
  local passes = TRANSACTIONS_PER_ROUND / 100
  local function microseconds_of(decode)
    return function()
      return time(decode, texts, passes) * 1e6 / (passes * #texts)
    end
  end
  local us, rounds =
    report.side_by_side(ROUNDS, { ours = microseconds_of(json.decode), theirs = microseconds_of(cjson.decode) })
  local gain, spread = report.ratio(rounds.theirs, rounds.ours)
  local line = "%s, decoding %s (%.1f KB): %s times as fast as lua-cjson (%.1f us beside %.1f; target %.1f)"
  report.line(
    gain >= TARGET,
    line,
    jit and "luajit" or "lua5.4",
    name,
    #texts[1] / 1000,
    spread,
    us.ours,
    us.theirs,
    TARGET
  )
end

local transactions = {}
for index = 1, 100 do
  transactions[index] = transaction(index)
end
compare("one transaction", transactions)
compare("a page of 100", { '{"data":[' .. table.concat(transactions, ",") .. '],"totalCount":100}' })
