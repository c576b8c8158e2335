-- What spec/providers/damage_spec.lua does to transactions, for the reply that grants a token.
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local FIELDS = { access_token = '"a1"', refresh_token = '"r1"', expires_in = "86399", token_type = '"Bearer"' }

-- False removes the field.
local DAMAGES = {
  false,
  "null",
  "true",
  "0",
  "-7",
  "0.5",
  "1e300",
  '""',
  '"nan"',
  '"inf"',
  '"a\\r\\nX: \\u0000é"',
  "[]",
  '{"a":[7]}',
}

local function grant_with(damaged, damage)
  local members = {}
  for name, value in pairs(FIELDS) do
    if name ~= damaged or damage then
      members[#members + 1] = ('"%s":%s'):format(name, name == damaged and damage or value)
    end
  end
  return "{" .. table.concat(members, ",") .. "}"
end

-- Two clients in turn, so that the second reads what the first one stored.
local function look_up_twice(grant)
  local function answer(request)
    return request.form.grant_type and grant or scripted.payment("t1")
  end
  local oauth = { token = "none", client_id = "id1", client_secret = "secret", refresh_token = "r0" }
  local settings, outcomes = scripted.account("highlevel", { answer }, oauth), {}
  function settings.on_token() end
  for index = 1, 2 do
    local txn, _, err = paytx.new("highlevel", settings):get("t1")
    outcomes[index] = txn and txn.amount or err.kind
  end
  return outcomes
end

describe("a token reply gives a record or a returned error", function()
  for field in pairs(FIELDS) do
    local function try_each_damage()
      for _, damage in ipairs(DAMAGES) do
        local grant = grant_with(field, damage)
        local expected = (field ~= "access_token" or grant:find('"access_token":"%a+"')) and 4950 or "bad_reply"
        assert.same({ expected, expected }, look_up_twice(grant), grant)
      end
    end
    it("whatever its " .. field .. " is", scripted.run(try_each_damage))
  end
end)
