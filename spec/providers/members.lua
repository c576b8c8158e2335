-- What the specs of holdings share: days that count from now, and answers in one word.
local core = require("paytx.core")
local scripted = require("spec.support.scripted")
local time = require("paytx.time")

local members = { EMAIL = "mira@example.com", DAY = 86400 }

local NOW = math.floor(core.unix_time())

function members.at(days)
  return time.format(NOW + math.floor(days * members.DAY))
end

function members.with(fields, changes)
  for key, value in pairs(changes or {}) do
    fields[key] = value
    if value == "none" then
      fields[key] = nil
    end
  end
  return fields
end

-- Joins things and lists of things into one list.
function members.flat(things)
  local flat = {}
  for _, thing in ipairs(things) do
    for _, each in ipairs(thing[1] and thing or { thing }) do
      flat[#flat + 1] = each
    end
  end
  return flat
end

-- Gives "yes", a refusal's reason or an error's kind; and the holding that the answer is about.
function members.answer(client, terms)
  terms = members.with({ email = not terms.customer_id and members.EMAIL or nil, max_age = 0 }, terms)
  local holding, _, err = client:access(terms)
  if holding then
    return "yes", holding
  end
  return err.reason or err.kind, err.holding
end

-- Declares a spec for each case: `{ name, things, answer, terms = , holding = { fields that it must have } }`.
function members.cases(it, assert, client_of, default_terms, cases)
  for _, case in ipairs(cases) do
    it(
      ("answers %s for %s"):format(case[3], case[1]),
      scripted.run(function()
        local terms = members.with(members.with({}, default_terms), case.terms)
        local answer, holding = members.answer(client_of(case[2]), terms)
        assert.equal(case[3], answer)
        for field, expected in pairs(case.holding or {}) do
          assert.same(expected, holding[field] == nil and "none" or holding[field], field)
        end
      end)
    )
  end
end

-- Holds each reply for a moment, and gives how many requests each round had: those that were open together.
function members.in_rounds(serve)
  local rounds, closes_at = {}, 0
  return function(request)
    if core.now() >= closes_at then
      rounds[#rounds + 1], closes_at = 0, core.now() + 0.25
    end
    rounds[#rounds] = rounds[#rounds] + 1
    local reply = serve(request)
    reply = reply.is_reply and reply or scripted.reply(200, reply)
    reply.delay = closes_at - core.now() + 0.01
    return reply
  end,
    rounds
end

return members
