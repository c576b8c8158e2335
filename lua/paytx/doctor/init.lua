-- `client:diagnose`: checks a real account against what paytx assumes of its provider.
local Probe = require("paytx.doctor.probe")
local client = require("paytx.client")
local built_ins = require("paytx.providers")
local check = require("paytx.check")
local host = require("paytx.hosts")
local outcome = require("paytx.doctor.outcome")

local agreement = require("paytx.doctor.agreement")
local dates = require("paytx.doctor.dates")
local sample = require("paytx.doctor.sample")
local scopes = require("paytx.doctor.scopes")
local vocabulary = require("paytx.doctor.vocabulary")
local warnings = require("paytx.doctor.warnings")

---@class paytx.doctor
local doctor = {}

---@class paytx.DiagnoseOptions
---@field id? string|number a transaction to fetch, which a provider that cannot list needs
---@field timeout? number for each page and each look-up

---Plain data that holds nothing private.
---@class paytx.Diagnosis
---@field ok boolean whether no check failed
---@field provider? string the built-in provider that the account uses or extends
---@field is_built_in boolean
---@field requests integer how many were sent
---@field checks paytx.Finding[]

local CALLER = "client:diagnose"
local OPTIONS = { id = client.is_id, timeout = check.positive }

-- The checks run in this order, and each may use what those before it have fetched.
local CHECKS = {
  { name = "sign_in", run = sample.check_sign_in },
  { name = "list", run = sample.check_list },
  { name = "lookup", run = sample.check_lookups },
  { name = "agreement", run = agreement.check },
  { name = "dates", run = dates.check },
  { name = "scopes", run = scopes.check },
  { name = "warnings", run = warnings.check },
  { name = "statuses", run = vocabulary.check_statuses },
  { name = "kinds", run = vocabulary.check_kinds },
  { name = "fields", run = vocabulary.check_fields },
}

---The name of a user's provider may be that of their business, so it is never given.
---@param name string?
---@return string?
local function if_built_in(name)
  for _, built_in in ipairs(built_ins) do
    if name == built_in then
      return name
    end
  end
  return nil
end

---@param account paytx.Account
---@param options paytx.DiagnoseOptions
---@return paytx.Diagnosis?, string?, paytx.Error?
local function diagnose(account, options)
  local probe = Probe.new(account, options.timeout)
  local rows = sample.take(probe, options.id)
  local checks, ok = {}, true
  for index, step in ipairs(CHECKS) do
    if index == 1 or probe.was_accepted then
      checks[index] = step.run(probe, rows)
    else
      checks[index] = outcome.not_tried("no request was accepted")
    end
    checks[index].name = step.name
    ok = ok and checks[index].outcome ~= "failed"
  end
  if probe.canceled then
    return nil, probe.canceled.message, probe.canceled
  end
  return {
    ok = ok,
    provider = if_built_in(account.name) or if_built_in(account.definition.extends),
    is_built_in = if_built_in(account.name) ~= nil,
    requests = probe.requests,
    checks = checks,
  }
end

---@param account paytx.Account
---@param options paytx.DiagnoseOptions?
---@return paytx.Diagnosis? diagnosis nil only when the call was canceled
---@return string? message
---@return paytx.Error? err
function doctor.run(account, options)
  return host.call(CALLER, diagnose, account, check.fields(CALLER, "option", options, OPTIONS))
end

return doctor
