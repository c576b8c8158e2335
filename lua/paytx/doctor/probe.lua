-- Sends a diagnosis's requests. It holds them to a count, and lets no error's message through.
local Call = require("paytx.request.call")
local Page = require("paytx.listing.page")
local Privacy = require("paytx.doctor.privacy")
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local further = require("paytx.client.further")
local ids = require("paytx.request.ids")
local lookup = require("paytx.client.lookup")
local request = require("paytx.request")

---@class paytx.doctor.Probe
---@field definition paytx.Definition
---@field settings table
---@field privacy paytx.doctor.Privacy
---@field requests integer how many were sent
---@field was_accepted? boolean the provider has answered a request for data
---@field canceled? paytx.Error once it is set, nothing more is sent
---@field private account paytx.Account a copy, with an allowance
---@field private timeout? number
---@field private last_reply? paytx.Event
---@field private last_problem? { problem: paytx.Problem, reply: paytx.Reply }
local Probe = {}
Probe.__index = Probe

local MOST_REQUESTS = 30

---@generic T: table
---@param original T
---@return T
local function copy(original)
  local result = {}
  for key, value in pairs(original) do
    result[key] = value
  end
  return setmetatable(result, getmetatable(original))
end

---@param account paytx.Account
---@param timeout number?
---@return paytx.doctor.Probe
function Probe.new(account, timeout)
  local self = setmetatable({
    definition = account.definition,
    settings = account.settings,
    privacy = Privacy.new(account),
    requests = 0,
    account = copy(account),
    timeout = timeout,
  }, Probe)
  self.account.allowance = { left = 0 }
  self:watch_events()
  self:watch_problems()
  return self
end

---@private
function Probe:watch_events()
  local on_event = self.settings.on_event
  self.account.settings = copy(self.settings)
  self.account.settings.on_event = function(event)
    if event.type == "request" then
      self.requests = self.requests + 1
    elseif event.type == "reply" then
      self.last_reply = copy(event)
      local is_answer = event.kind == nil or event.kind == "not_found"
      self.was_accepted = self.was_accepted or (is_answer and event.purpose ~= "token")
    end
    if on_event then
      on_event(event)
    end
  end
end

---An error's message mixes the provider's words with the server's, so the problem is caught before it becomes one.
---@private
function Probe:watch_problems()
  local failure = self.definition.failure
  self.account.definition = copy(self.definition)
  self.account.definition.failure = function(reply, settings)
    local problem = failure and failure(reply, settings)
    -- A good reply to a request that was sent alongside must not hide it.
    if problem or reply.status >= 400 then
      self.last_problem = problem and { problem = problem, reply = reply }
    end
    return problem
  end
end

---Lets the step that follows send this many requests, or as many as are left.
---@param count integer?
function Probe:allow(count)
  self.account.allowance.left = math.min(count or MOST_REQUESTS, MOST_REQUESTS - self.requests)
end

---@private
---@param err paytx.Error
---@return paytx.doctor.Failure
function Probe:failure_of(err)
  local failure = { kind = err.kind, status = err.status }
  local is_refused_here = err.kind == "rate_limited" and not err.status
  if is_refused_here and self.account.allowance.left == 0 then
    -- Retries may have spent the allowance, and then what they retried is the failure.
    local last = self.last_reply or {}
    if not last.kind or last.kind == "not_found" then
      return { kind = "used_up" }
    end
    failure = { kind = last.kind, status = last.status }
  end
  local caught = self.last_problem
  if caught and caught.reply.status == failure.status then
    failure.cause = self.privacy:sentence(caught.problem.cause, caught.reply)
    failure.advice = self.privacy:sentence(caught.problem.advice, caught.reply)
  end
  return failure
end

---What a provider raises may quote a row, so it is a failure like any other.
---@private
---@generic T
---@param work fun(): T?, paytx.Error?
---@return T?
---@return paytx.doctor.Failure?
function Probe:try(work)
  if self.canceled then
    return nil, { kind = "canceled" }
  end
  self.last_reply, self.last_problem = nil, nil
  local returned, result, err = pcall(work)
  if not returned then
    return nil, { kind = "raised" }
  elseif not err then
    return result
  elseif err.kind == "canceled" then
    self.canceled = err
  end
  return nil, self:failure_of(err)
end

---@param call paytx.Call
---@param txn paytx.Transaction
---@return paytx.Error?
local function follow(call, txn)
  return further.refunds(call, txn) or further.items(call, txn)
end

---@param given string|number
---@param should_follow boolean? whether to make the further requests of `verify`, for refunds and items
---@return paytx.Transaction?
---@return paytx.doctor.Failure?
function Probe:get(given, should_follow)
  self.privacy:hide(given)
  local txn, failure = self:try(function()
    local id, err = ids.check(self.account, given)
    if not id then
      return nil, err
    end
    local call = Call.new(self.account, self.timeout)
    return lookup.run(call, id, { refunds = should_follow }, should_follow and follow or nil)
  end)
  if txn then
    self.privacy:learn(txn)
  end
  return txn, failure
end

---@class paytx.doctor.Page: paytx.listing.Content
---@field records paytx.Transaction[]

---One page as the server sent it, with no filter applied to its rows.
---@param filter paytx.Filter
---@param position any
---@return paytx.doctor.Page?
---@return paytx.doctor.Failure?
function Probe:page(filter, position)
  filter.timeout = self.timeout
  return self:try(function()
    local source =
      { account = self.account, resource = self.account.definition.list, filter = filter, map = lookup.from_row }
    local content, err = Page.new(source, position):fetch()
    if not content then
      return nil, err
    end
    ---@cast content paytx.doctor.Page
    for _, txn in ipairs(content.records) do
      self.privacy:learn(txn)
    end
    return content, content.defect
  end)
end

---Sends nothing.
---@param filter paytx.Filter
---@param position any
---@return string? request as text, to compare with another; nil if the provider cannot serve the filter
function Probe:request_for(filter, position)
  return (
    self:try(function()
      local wanted = self.definition.list.request(position, filter, self.settings)
      return wanted and encoder.encode(wanted)
    end)
  )
end

---Makes the requests that find a customer's holdings, and keeps nothing of their replies.
---@param who paytx.Who
---@return paytx.doctor.Failure?
function Probe:holdings(who)
  local function new_warnings()
    return {}
  end
  local _, failure = self:try(function()
    local succeeded, err = further.run(Call.new(self.account, self.timeout), new_warnings, function(ask)
      return self.definition.holdings(who, ask, self.settings)
    end)
    return succeeded, not succeeded and err or nil
  end)
  return failure
end

---Reads the first page of each list that a ledger is made of. The period starts now, so that those pages are short.
---@return paytx.doctor.Failure?
function Probe:ledger()
  local filter = { from = math.floor(core.unix_time()), timeout = self.timeout }
  local source = { account = self.account, resource = self.definition.ledger, filter = filter }
  function source.map()
    return { id = "" }
  end
  local position
  repeat
    local page, failure = self:try(function()
      return Page.new(source, position):fetch()
    end)
    if not page then
      return failure
    end
    position = page.boundary and page.next or page.next_list
  until position == nil
end

---Asks for a payout that does not exist. "Not found" proves the permission as well as a payout would.
---@return paytx.doctor.Failure?
function Probe:payout()
  local _, failure = self:try(function()
    local wanted = self.definition.ledger.payout.request("1", self.settings)
    return request.perform(Call.new(self.account, self.timeout), wanted, "get")
  end)
  if failure and failure.kind ~= "not_found" then
    return failure
  end
end

return Probe
