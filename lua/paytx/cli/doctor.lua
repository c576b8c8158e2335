-- `paytx doctor`: prints each account's diagnosis. It numbers the accounts, since their names may be private.
local accounts = require("paytx.accounts")
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local paytx = require("paytx")
local session = require("paytx.cli.session")
local text = require("paytx.text")

---@class paytx.cli.doctor: paytx.cli.Subcommand
local doctor = {}

local DESCRIPTION = [[
Check real accounts against what paytx assumes. It only reads, in at most 30 requests for each account.
The report holds nothing private, so it can be pasted into a public bug report.
The exit status is 1 if a check failed.]]

local OUTCOMES = {
  passed = { label = "passed", style = "green" },
  failed = { label = "failed", style = "red" },
  not_tried = { label = "not tried", style = "yellow" },
}

local COLUMN = 11
local MARGIN = (" "):rep(2 + 2 * COLUMN)
local NARROWEST_TEXT = 30

---@param command table argparse's
function doctor.declare(command)
  command:description(DESCRIPTION)
  command:argument("account", "An account or a provider. The default is every account."):argname("ACCOUNT"):args("*")
  command:option("--id", "Fetch this transaction too. A provider that cannot list needs one."):argname("ID")
  options.declare_session(command)
end

---Why an account cannot be opened may name it or its settings, so the report says only where to read that.
---@return paytx.Diagnosis
local function unopened()
  local finding = {
    name = "settings",
    outcome = "failed",
    summary = "the account cannot be opened",
    details = {},
    remedy = "run `paytx doctor` on this account alone, to see why",
  }
  return { ok = false, is_built_in = false, requests = 0, checks = { finding } }
end

---@param out paytx.cli.Stream
---@param sentence string
---@return string lines broken between words to fit a terminal, with the margin before all but the first
local function wrap(out, sentence)
  local room = out.columns and out.columns - #MARGIN or math.huge
  if room < NARROWEST_TEXT then
    return sentence
  end
  local lines = {}
  for word in sentence:gmatch("[^ ]+") do
    if lines[1] and #lines[#lines] + 1 + #word <= room then
      lines[#lines] = lines[#lines] .. " " .. word
    else
      lines[#lines + 1] = word
    end
  end
  return table.concat(lines, "\n" .. MARGIN)
end

---@param out paytx.cli.Stream
---@param finding paytx.Finding
---@return string
local function format_finding(out, finding)
  local shown = OUTCOMES[finding.outcome]
  local label, name = out:paint(text.pad(shown.label, COLUMN), shown.style), text.pad(finding.name or "", COLUMN)
  local lines = { "  " .. label .. name .. wrap(out, finding.summary) }
  for _, detail in ipairs(finding.details) do
    lines[#lines + 1] = MARGIN .. wrap(out, "- " .. detail)
  end
  if finding.remedy then
    lines[#lines + 1] = MARGIN .. wrap(out, "Remedy: " .. finding.remedy)
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param account paytx.cli.Account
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
---@param opened paytx.cli.Account[]
---@param diagnoses paytx.Diagnosis[]
---@return boolean ok
local function print_report(run, opened, diagnoses)
  local out, engine = run.console.out, paytx.engine()
  local vm = jit and jit.version or _VERSION
  local parts = { ("paytx %s (%s, libcurl %s, %s)\n"):format(paytx.version, vm, engine.curl, engine.tls) }
  local counts = { passed = 0, failed = 0, not_tried = 0 }
  for index, account in ipairs(opened) do
    local heading = ("Account %d of %d: %s"):format(index, #opened, describe(account, diagnoses[index]))
    parts[#parts + 1] = "\n" .. out:paint(heading, "bold") .. "\n"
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
---@param opened paytx.cli.Account[]
---@param id string?
---@return table<string, string> ids by account name
local function assign(run, opened, id)
  if not id or #opened == 1 then
    return { [opened[1].name] = id }
  end
  local matching = {}
  for _, account in ipairs(opened) do
    if accounts.may_hold(assert(accounts.find(run.config, account.name)), id) then
      matching[#matching + 1] = account.name
    end
  end
  if #matching ~= 1 then
    exit.refuse("--id fits %s of these accounts; name the one that it belongs to", matching[1] and "several" or "none")
  end
  return { [matching[1]] = id }
end

---@param arguments { account: string[], id: string?, sandbox: boolean?, config: string? }
---@return integer status
function doctor.run(arguments)
  return session.with(arguments, function(run)
    local opened, diagnoses = run:open_all(arguments.account, { keep_repeats = true }), {}
    local ids = assign(run, opened, arguments.id)
    run:each(opened, function(account, index)
      if account.client then
        diagnoses[index] = account.client:diagnose({ id = ids[account.name] })
      else
        diagnoses[index] = unopened()
      end
    end)
    if run.stopped then
      return run.stopped
    end
    return run:status(print_report(run, opened, diagnoses))
  end)
end

return doctor
