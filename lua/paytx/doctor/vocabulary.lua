-- Reports what paytx did not understand in the records: statuses, kinds, field names, and whatever gave a warning.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.vocabulary
local vocabulary = {}

-- The keys under these are the merchant's own, even if a provider documents some of them.
local MERCHANT_DATA = { meta = true, metadata = true, custom_data = true, custom_fields = true }

local REMEDIES = {
  status = "such a row counts in no total, and `verify` answers `undecided`; " .. outcome.REPORT,
  kind = "such a row counts under `other` if at all, and `verify` answers `undecided`; " .. outcome.REPORT,
}

local WITHHELD = "[withheld]"
local MOST_LINES = 40

---For each label, the ids of the transactions in which it was found. So a row and its look-up count as one.
---@alias paytx.doctor.Tally table<string, table<string, true>>

---@param tally paytx.doctor.Tally
---@param label string safe to show
---@param txn paytx.Transaction
local function add(tally, label, txn)
  tally[label] = tally[label] or {}
  tally[label][txn.id] = true
end

---@param tally paytx.doctor.Tally
---@return string[] lines sorted, such as "on_hold, in 2 transactions"
local function lines_of(tally)
  local lines = {}
  for label, ids in pairs(tally) do
    local count = 0
    for _ in pairs(ids) do
      count = count + 1
    end
    lines[#lines + 1] = ("%s, in %s"):format(label, outcome.count(count, "transaction"))
  end
  ascii.sort(lines)
  if #lines > MOST_LINES then
    local last = ("and %d more"):format(#lines - MOST_LINES)
    for index = #lines, MOST_LINES + 1, -1 do
      lines[index] = nil
    end
    lines[#lines + 1] = last
  end
  return lines
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@param field "status"|"kind"
---@return paytx.Finding
function vocabulary.check_words(probe, taken, field)
  if not taken.records[1] then
    return outcome.not_tried("no transaction was read")
  end
  local tally = {}
  for _, txn in ipairs(taken.records) do
    local word = txn["provider_" .. field]
    -- Where the kind decides the status, an unknown kind is reported once.
    local follows_kind = field == "status" and txn.kind == "unknown"
    if txn[field] == "unknown" and word then
      add(tally, probe.privacy:identifier(word) or WITHHELD, txn)
    elseif txn[field] == "unknown" and not follows_kind then
      add(tally, "[none given]", txn)
    end
  end
  local lines = lines_of(tally)
  if lines[1] then
    return outcome.failed(("paytx does not know a %s"):format(field), REMEDIES[field], lines)
  end
  return outcome.passed(("paytx knows each %s"):format(field))
end

---@param paths string[]
---@return table tree each name leads to the tree of its documented members
local function tree_of(paths)
  local tree = {}
  for _, path in ipairs(paths) do
    local node = tree
    for name in path:gmatch("[^.]+") do
      node[name] = node[name] or {}
      node = node[name]
    end
  end
  return tree
end

---It looks only inside objects whose members are documented, so it never meets a key that a merchant chose.
---@param value any
---@param tree table
---@param prefix string
---@param note fun(prefix: string, key: any)
local function find_unknown(value, tree, prefix, note)
  if access.is_list(value) then
    for _, member in ipairs(value) do
      find_unknown(member, tree, prefix, note)
    end
  elseif access.is_object(value) then
    for key, member in pairs(value) do
      if not tree[key] then
        note(prefix, key)
      elseif next(tree[key]) and not MERCHANT_DATA[key] then
        find_unknown(member, tree[key], prefix .. key .. ".", note)
      end
    end
  end
end

---A field that paytx does not know changes no record, so it is reported and fails nothing.
---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function vocabulary.check_fields(probe, taken)
  if not probe.definition.documented_fields then
    return outcome.not_tried("the provider's definition has no documented_fields")
  elseif not taken.records[1] then
    return outcome.not_tried("no transaction was read")
  end
  local tally, tree = {}, tree_of(probe.definition.documented_fields())
  for _, txn in ipairs(taken.records) do
    find_unknown(txn.raw, tree, "", function(prefix, key)
      add(tally, prefix .. (probe.privacy:identifier(key) or WITHHELD), txn)
    end)
  end
  local lines = lines_of(tally)
  if lines[1] then
    return outcome.passed("paytx does not know these fields, and keeps them only in `raw`", lines)
  end
  return outcome.passed("paytx knows each field")
end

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

---A warning's message may quote a value, so it is never repeated.
---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function vocabulary.check_warnings(probe, taken)
  if not taken.records[1] then
    return outcome.not_tried("no transaction was read")
  end
  local tally, came_up, documented = {}, {}, documented_names(probe.definition)
  for _, txn in ipairs(taken.records) do
    for _, warning in ipairs(txn.warnings) do
      local label = probe.privacy:identifier(warning.code) or WITHHELD
      local field = field_of(warning.message, documented)
      add(tally, field and label .. " at " .. field or label, txn)
      came_up[warning.code] = true
    end
  end
  for _, serious in ipairs(SERIOUS) do
    if came_up[serious.code] then
      return outcome.failed("a value was lost or guessed", serious.remedy, lines_of(tally))
    end
  end
  return outcome.passed(next(came_up) and "no value was lost or guessed" or "none came up", lines_of(tally))
end

return vocabulary
