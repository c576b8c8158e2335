-- Reports which warnings the records have. A warning's message may quote a value, so it is never repeated.
local Tally = require("paytx.doctor.tally")
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.warnings
local warnings = {}

local COMPARE = "compare some amounts with the provider's own pages, and " .. outcome.REPORT

-- These mean that paytx lost a value or guessed at money. The first that came up gives the remedy.
local SERIOUS = {
  { code = "unreadable_field", remedy = "a record lacks a value that the provider sent; " .. outcome.REPORT },
  { code = "scale_assumed", remedy = COMPARE },
  { code = "amount_rounded", remedy = COMPARE },
  { code = "unknown_currency", remedy = COMPARE },
  { code = "currency_assumed", remedy = "set currency if the provider has that setting, or " .. outcome.REPORT },
}

---@param definition paytx.Definition
---@return table<string, true> names every step of the documented paths
local function documented_names(definition)
  local names = {}
  for _, path in ipairs(definition.documented_fields and definition.documented_fields() or {}) do
    for name in path:gmatch("[^.]+") do
      names[name] = true
    end
  end
  return names
end

---The reader starts a warning with its field's path. That is shown only if each step is a documented name.
---@param message string
---@param documented table<string, true>
---@return string?
local function field_of(message, documented)
  local steps = {}
  for step in message:match("^[^ ]*"):gsub("%[%d+%]", ""):gmatch("[^.]+") do
    if not documented[step] then
      return nil
    end
    steps[#steps + 1] = step
  end
  return steps[1] and table.concat(steps, ".")
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function warnings.check(probe, taken)
  if not taken.records[1] then
    return outcome.not_tried("no transaction was read")
  end
  local tally, came_up, documented = Tally.new(), {}, documented_names(probe.definition)
  for _, txn in ipairs(taken.records) do
    for _, warning in ipairs(txn.warnings) do
      local label = probe.privacy:identifier(warning.code) or Tally.WITHHELD
      local field = field_of(warning.message, documented)
      tally:add(field and label .. " at " .. field or label, txn)
      came_up[warning.code] = true
    end
  end
  for _, serious in ipairs(SERIOUS) do
    if came_up[serious.code] then
      return outcome.failed("a value was lost or guessed", serious.remedy, tally:lines())
    end
  end
  return outcome.passed(next(came_up) and "no value was lost or guessed" or "none came up", tally:lines())
end

return warnings
