local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local random = require("spec.support.random")
local stencil = require("paytx.sandbox.stencil")

local LEAVES = { 1, 2.5, "a", 'say "%1"', "é", true, false, json.null }

local function any_value(generator, depth)
  local shape = generator:pick(depth == 0 and { "leaf" } or { "leaf", "list", "object", "object" })
  if shape == "leaf" then
    return generator:pick(LEAVES)
  end
  local value = {}
  for index = 1, generator:pick({ 0, 1, 2, 3 }) do
    value[shape == "list" and index or "key" .. index] = any_value(generator, depth - 1)
  end
  return shape == "list" and json.list(value) or value
end

-- Most of the copy is as the model was, since that is the case that the stencil shortens.
local function altered(generator, model)
  if generator:pick({ 1, 2, 3, 4, 5, 6, 7, 8 }) == 1 then
    return any_value(generator, 1)
  elseif type(model) ~= "table" or next(model) == nil then
    return model
  end
  local copy = {}
  for key, member in pairs(model) do
    copy[key] = altered(generator, member)
  end
  return copy
end

describe("the sandbox's stencil", function()
  it("writes any list of rows exactly as the encoder does", function()
    local generator = random.new(7)
    for _ = 1, 2000 do
      local model, rows = any_value(generator, 3), {}
      for index = 1, generator:pick({ 0, 1, 2, 4 }) do
        rows[index] = { row = altered(generator, model) }
      end
      assert.equal(encoder.encode(json.list(rows)), stencil.encode(rows))
    end
  end)
end)
