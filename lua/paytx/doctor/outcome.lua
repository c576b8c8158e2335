-- The three ways in which a check ends, and the wording of a request that failed.

---@class paytx.doctor.outcome
local outcome = {}

---@class paytx.Finding
---@field name? string the check's; every finding of a diagnosis has one
---@field outcome "passed"|"failed"|"not_tried"
---@field summary string
---@field details string[]
---@field remedy? string every failed check has one

---A request that failed, with nothing in it that came from the server but its status.
---@class paytx.doctor.Failure
---@field kind paytx.ErrorKind|"used_up"|"raised"
---@field status? integer
---@field cause? string the provider's own words, if they are safe to show
---@field advice? string likewise

outcome.REPORT = "paste this output into a bug report"

local SEE_MESSAGE = "the other commands show the whole message, which may be private"

-- An error's own message may quote a server, an id or a host, so each kind has fixed words here.
local WORDING = {
  auth = { "the credentials were refused", "check them, or issue new ones" },
  bad_reply = { "the reply makes no sense", "check base_url; " .. SEE_MESSAGE },
  bad_request = { "the request was refused", "check the account's settings; " .. SEE_MESSAGE },
  forbidden = { "access was denied", "give the credentials the right to read this; " .. SEE_MESSAGE },
  invalid_id = { "an id is not valid", "copy the id from the provider's page of the transaction" },
  network = { "the connection failed", "check base_url, proxy and the network" },
  not_found = { "there is no such transaction", "check that the id belongs to this account" },
  raised = { "paytx or the provider's definition raised an error", SEE_MESSAGE },
  rate_limited = { "the rate limit was reached", "try again later, or lower rate_limit" },
  server = { "the server failed", "try again later" },
  store = { "the store failed", "check that the token file or store can be read and written" },
  timeout = { "the request timed out", "check the network, or raise timeout and attempt_timeout" },
  tls = { "the certificate is not trusted", "check base_url, or name the authority in ca_file" },
  too_large = { "the reply is too large", "raise max_body" },
  used_up = { "it needs more requests than a diagnosis may send" },
}
local OTHER = { "the request failed", SEE_MESSAGE }

---@param number integer
---@param noun string whose plural ends in an added s
---@return string text such as "1 row"
function outcome.count(number, noun)
  return ("%d %s%s"):format(number, noun, number == 1 and "" or "s")
end

---@param summary string
---@param details string[]?
---@return paytx.Finding
function outcome.passed(summary, details)
  return { outcome = "passed", summary = summary, details = details or {} }
end

---@param summary string
---@param remedy string
---@param details string[]?
---@return paytx.Finding
function outcome.failed(summary, remedy, details)
  return { outcome = "failed", summary = summary, remedy = remedy, details = details or {} }
end

---@param summary string why not
---@param remedy string? what would let it be tried
---@param details string[]?
---@return paytx.Finding
function outcome.not_tried(summary, remedy, details)
  return { outcome = "not_tried", summary = summary, remedy = remedy, details = details or {} }
end

---@param failure paytx.doctor.Failure
---@param details string[]?
---@return paytx.Finding
function outcome.of_failure(failure, details)
  local wording = WORDING[failure.kind] or OTHER
  if failure.kind == "used_up" then
    return outcome.not_tried(wording[1], nil, details)
  end
  local status = failure.status and (", HTTP %d"):format(failure.status) or ""
  local summary = ("%s (%s%s)"):format(failure.cause or wording[1], failure.kind, status)
  return outcome.failed(summary, failure.advice or wording[2], details)
end

return outcome
