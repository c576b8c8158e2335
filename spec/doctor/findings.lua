-- Reads a diagnosis in specs.
local encoder = require("paytx.json.encoder")

local findings = {}

function findings.by_name(diagnosis)
  local named = {}
  for _, finding in ipairs(diagnosis.checks) do
    named[finding.name] = finding
  end
  return named
end

-- The names of the checks with this outcome, parted by spaces.
function findings.with(outcome, diagnosis)
  local names = {}
  for _, finding in ipairs(diagnosis.checks) do
    names[#names + 1] = finding.outcome == outcome and finding.name or nil
    assert(finding.outcome ~= "failed" or finding.remedy, finding.name .. " failed with no remedy")
  end
  return table.concat(names, " ")
end

-- Diagnoses a scripted client. It checks the count of requests, and that no word of the specs' private data got out.
function findings.diagnose(client, requests)
  local diagnosis = assert(client:diagnose())
  assert(#requests == diagnosis.requests and #requests <= 30, #requests .. " requests were sent")
  local written = encoder.encode(diagnosis):lower()
  for word in ("quimby marguerite oyelaran potter example 7319 velvet 127.0"):gmatch("%S+") do
    assert(not written:find(word, 1, true), written)
  end
  return findings.by_name(diagnosis), diagnosis, requests
end

return findings
