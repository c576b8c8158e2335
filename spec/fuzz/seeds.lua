-- Writes the fuzzer's first inputs into a folder: scripts/lua lua5.4 spec/fuzz/seeds.lua FOLDER
-- They sit beside the decoder's limits, which mutation alone is slow to reach.
local function members(count)
  local list = {}
  for i = 1, count do
    list[i] = ('"k%d":%d'):format(i, i)
  end
  return table.concat(list, ",")
end

local SEEDS = {
  '{"id":"t_41","amount":19.99,"live":true,"test":false,"parent":null,"items":[{"n":-2}],"tags":[],"meta":{}}',
  ' {\t"a" : 1 ,\r\n"" : 2 , "a" : 3 } ',
  '[{"a":1,"\\u0061":2},{"é":1,"é":2},{"a key of more than thirty-two bytes":5}]',
  '"\\"\\\\\\/\\b\\f\\n\\r\\t\\u0000\\u00e9\\u20AC\\ud83d\\ude00 é € 😀"',
  '"' .. ("x"):rep(1020) .. '\\n\\t"',
  "[9007199254740993,9223372036854775807,-9223372036854775808,18446744073709551616,-0]",
  "[0.1,1e22,1E+23,4.9e-324,2.2250738585072011e-308,1.7976931348623157e308,-0.0]",
  "9007199254740993." .. ("0"):rep(750) .. "1",
  ("["):rep(200) .. ("]"):rep(200),
  "[" .. ("0,"):rep(128) .. "0]",
  "{" .. members(65) .. "}",
  ("[" .. ("0,"):rep(127)):rep(33) .. '{"a":[1,2,3],"a":{}}' .. ("]"):rep(33),
}

for index, seed in ipairs(SEEDS) do
  local file = assert(io.open(("%s/seed-%02d"):format(assert(arg[1], "name a folder"), index), "wb"))
  assert(file:write(seed))
  assert(file:close())
end
