-- Reads a diagnosis in specs.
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

return findings
