-- Runs a provider's pure functions on replies written as JSON text, with no client around them.
local json = require("paytx.json")
local record = require("paytx.record")
local registry = require("paytx.registry")

local records = {}

function records.decode(text)
  local value, message = json.decode(text)
  assert(value ~= nil, message)
  return value
end

-- The members of `changes`, in JSON without the braces, replace those of `base`. The value "DROP" removes one.
function records.changed(base, changes)
  local row = records.decode(base)
  for key, value in pairs(records.decode("{" .. (changes or "") .. "}")) do
    if value == "DROP" then
      value = nil
    end
    row[key] = value
  end
  return row
end

function records.build(name, row, settings, id)
  return record.build(name, registry.find("spec", name), row, settings or {}, id)
end

function records.codes(txn)
  local codes = {}
  for index, warning in ipairs(txn.warnings) do
    codes[index] = warning.code
  end
  return codes
end

function records.reply(status, body, purpose, headers)
  local document = json.decode(body)
  return { status = status, body = body, document = document, purpose = purpose or "get", headers = headers or {} }
end

-- The record as a user would compare it: all but `raw`.
function records.without_raw(txn)
  txn.raw = nil
  return txn
end

return records
