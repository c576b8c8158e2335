-- Reports the statuses, kinds and field names that paytx does not know.
local Tally = require("paytx.doctor.tally")
local access = require("paytx.json.access")
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.vocabulary
local vocabulary = {}

-- The keys under these are the merchant's own, even if a provider documents some of them.
local MERCHANT_DATA = { meta = true, metadata = true, custom_data = true, custom_fields = true }

local REMEDIES = {
  status = "such a row counts in no total, and `verify` answers `undecided`; " .. outcome.REPORT,
  kind = "such a row counts under `other` if at all, and `verify` answers `undecided`; " .. outcome.REPORT,
}

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@param field "status"|"kind"
---@return paytx.Finding
local function check_words(probe, taken, field)
  if not taken.records[1] then
    return outcome.not_tried("no transaction was read")
  end
  local tally = Tally.new()
  for _, txn in ipairs(taken.records) do
    local word = txn["provider_" .. field]
    -- Where the kind decides the status, an unknown kind is reported once.
    local follows_kind = field == "status" and txn.kind == "unknown"
    if txn[field] == "unknown" and word then
      tally:add(probe.privacy:identifier(word) or Tally.WITHHELD, txn)
    elseif txn[field] == "unknown" and not follows_kind then
      tally:add("[none given]", txn)
    end
  end
  local lines = tally:lines()
  if lines[1] then
    return outcome.failed(("paytx does not know a %s"):format(field), REMEDIES[field], lines)
  end
  return outcome.passed(("paytx knows each %s"):format(field))
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function vocabulary.check_statuses(probe, taken)
  return check_words(probe, taken, "status")
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function vocabulary.check_kinds(probe, taken)
  return check_words(probe, taken, "kind")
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
  local tally, tree = Tally.new(), tree_of(probe.definition.documented_fields())
  for _, txn in ipairs(taken.records) do
    find_unknown(txn.raw, tree, "", function(prefix, key)
      tally:add(prefix .. (probe.privacy:identifier(key) or Tally.WITHHELD), txn)
    end)
  end
  local lines = tally:lines()
  if lines[1] then
    return outcome.passed("paytx does not know these fields, and keeps them only in `raw`", lines)
  end
  return outcome.passed("paytx knows each field")
end

return vocabulary
