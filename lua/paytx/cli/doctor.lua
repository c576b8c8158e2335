-- `paytx doctor`: prints each account's diagnosis. It numbers the accounts, since their names may be private.
local accounts = require("paytx.accounts")
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local text = require("paytx.text")

---@class paytx.cli.doctor: paytx.cli.Subcommand
local doctor = {}

local DESCRIPTION = "Check real accounts against what paytx assumes. It only reads, in at most 30 requests for each. "
  .. "Its report holds nothing private, so it can be pasted into a public bug report."

local OUTCOMES = {
  passed = { label = "passed", style = "green" },
  failed = { label = "failed", style = "red" },
  not_tried = { label = "not tried", style = "yellow" },
}

local COLUMN = 11
-- With less room than this beside the two columns, a finding's words go below them.
local NARROWEST_TEXT = 36

---@param command table argparse's
function doctor.declare(command)
  command:description(DESCRIPTION)
  command:epilog("Exit status: 0 when no check failed, 1 when one did, 2 for wrong usage or settings.")
  command:argument("account", "An account or a provider. The default is every account."):argname("ACCOUNT"):args("*")
  local help = "Fetch this transaction too. A provider that cannot list needs one."
  command:option("--id", help):argname("ID"):action(options.keep_last)
  options.add(command, "--config", "--sandbox")
end

-- The reason that an account cannot be opened may name it or its settings, so the report only says how to see it.
local CANNOT_OPEN = {
  name = "settings",
  outcome = "failed",
  summary = "the account cannot be opened",
  details = {},
  remedy = "run `paytx doctor` on this account alone, to see why",
}
local UNOPENED = { checks = { CANNOT_OPEN } }

---@param out paytx.cli.Stream
---@param finding paytx.Finding
---@return string
local function format_finding(out, finding)
  local shown, margin = OUTCOMES[finding.outcome], 2 + 2 * COLUMN
  local head = "  " .. out:paint(text.pad(shown.label, COLUMN), shown.style)
  if out.columns and out.columns - margin < NARROWEST_TEXT then
    margin = 4
    head = head .. finding.name .. "\n" .. (" "):rep(margin)
  else
    head = head .. text.pad(finding.name or "", COLUMN)
  end
  local lines = { head .. out:fold(finding.summary, margin) }
  for _, detail in ipairs(finding.details) do
    lines[#lines + 1] = (" "):rep(margin) .. out:fold("- " .. detail, margin, margin + 2)
  end
  if finding.remedy then
    lines[#lines + 1] = (" "):rep(margin) .. out:fold("Remedy: " .. finding.remedy, margin)
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param account paytx.OpenAccount
---@param diagnosis paytx.Diagnosis
---@return string
local function describe(account, diagnosis)
  if not account.client then
    return "not opened"
  end
  local provider = "a provider of your own"
  if diagnosis.is_built_in then
    provider = assert(diagnosis.provider)
  elseif diagnosis.provider then
    provider = provider .. " that extends " .. diagnosis.provider
  end
  return ("%s, %d request%s"):format(provider, diagnosis.requests, diagnosis.requests == 1 and "" or "s")
end

---@param run paytx.cli.Session
---@param opened paytx.OpenAccount[]
---@param diagnoses paytx.Diagnosis[]
---@return boolean ok
local function print_report(run, opened, diagnoses)
  local out = run.console.out
  local parts = { out:fold(options.version(), 0, 2) .. "\n" }
  local counts = { passed = 0, failed = 0, not_tried = 0 }
  for index, account in ipairs(opened) do
    local heading = ("Account %d of %d: %s"):format(index, #opened, describe(account, diagnoses[index]))
    parts[#parts + 1] = "\n" .. out:paint(out:fold(heading, 0, 2), "bold") .. "\n"
    for _, finding in ipairs(diagnoses[index].checks) do
      parts[#parts + 1] = format_finding(out, finding)
      counts[finding.outcome] = counts[finding.outcome] + 1
    end
  end
  parts[#parts + 1] = ("\n%d passed, %d failed, %d not tried\n"):format(counts.passed, counts.failed, counts.not_tried)
  run.console:print(table.concat(parts))
  return counts.failed == 0
end

---An id belongs to one account, so among several it goes to the one whose ids have its shape.
---@param run paytx.cli.Session
---@param opened paytx.OpenAccount[]
---@param id string?
---@return table<string, string> ids by account name
local function assign(run, opened, id)
  if not id or #opened == 1 then
    return { [opened[1].name] = id }
  end
  local matching = {}
  for _, account in ipairs(opened) do
    if account.provider and accounts.may_hold(run:find(account.name), id) then
      matching[#matching + 1] = account.name
    end
  end
  if #matching ~= 1 then
    exit.refuse("--id fits %s of these accounts; name the one that it belongs to", matching[1] and "several" or "none")
  end
  return { [matching[1]] = id }
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function doctor.run(run, arguments)
  local opened, diagnoses = run:open_all(arguments.account, { keep_repeats = true }), {}
  local ids = assign(run, opened, arguments.id)
  run:each(opened, function(account, index)
    if account.client then
      diagnoses[index] = account.client:diagnose({ id = ids[account.name] })
    else
      diagnoses[index] = UNOPENED
    end
  end)
  return run.stopped or run:status(print_report(run, opened, diagnoses))
end

return doctor
