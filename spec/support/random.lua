-- A seeded generator for specs. It gives the same sequence on both VMs and leaves math.random alone.
local random = {}

-- The Lehmer generator: its products stay below 2^53, so a double holds them exactly.
local MODULUS, MULTIPLIER = 2147483647, 48271

local Generator = {}
Generator.__index = Generator

-- A whole number from low to high, both included. The span may be up to 2^31 - 2.
function Generator:integer(low, high)
  assert(low <= high and high - low < MODULUS - 1, "the span is empty or too wide")
  self.state = self.state * MULTIPLIER % MODULUS
  return low + math.floor((self.state - 1) / (MODULUS - 1) * (high - low + 1))
end

function Generator:pick(list)
  return list[self:integer(1, #list)]
end

function random.new(seed)
  local generator = setmetatable({ state = seed % (MODULUS - 1) + 1 }, Generator)
  -- The first numbers after a small seed are small too.
  for _ = 1, 3 do
    generator:integer(0, 0)
  end
  return generator
end

-- How many rounds to run: SPEC_SCALE=100 makes every generated spec a hundred times as long.
function random.rounds(count)
  return math.ceil(count * (tonumber(os.getenv("SPEC_SCALE") or "") or 1))
end

return random
