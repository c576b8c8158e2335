-- Customers' histories are played out in the sandbox, in each vendor's words, while the clock moves and requests fail.
-- `access` is compared with a model that knows only what happened: it never gives a wrong yes, and the ordinary member
-- always gets one. SPEC_SCALE=100 plays a hundred times as many.
local core = require("paytx.core")
local paytx = require("paytx")
local process = require("spec.support.process")
local random = require("spec.support.random")
local sandbox = require("paytx.sandbox")
local uv = require("luv")

local HOUR, DAY = 3600, 86400
local PERIOD = 30 * DAY
local FAULTS = { "server_error", "cut_short", "hang_up", "not_json" }
local FAILURES = { server = true, network = true, bad_reply = true }

-- What each vendor's API cannot show. Kartra's period is a calendar month, and the sandbox bills every 30 days.
local VENDORS = {
  stripe = {},
  paddle = {},
  kajabi = { hides_paid_time = true, hides_which_payment = true, failure_outlasts_pause = true },
  highlevel = { hides_paid_time = true, hides_disputes = true },
  kartra = { hides_when_canceled_ends = true, hides_last_part = true, period_slack = 2 * DAY + HOUR },
}

-- The model. Each function gives the answers that are right, as words with spaces between.

local function right_for_payment(payment, vendor)
  if payment.disputed then
    return "disputed"
  elseif payment.refunded then
    return vendor.hides_last_part and payment.parts > 0 and "refunded undecided" or "refunded"
  end
end

local function right_while_paid_for(held, terms, vendor, now)
  local slack, left = vendor.period_slack or 0, held.newest.at + PERIOD - now
  if held.state == "active" then
    return "yes"
  elseif held.state == "past_due" or (held.state == "paused" and held.failed_at and vendor.failure_outlasts_pause) then
    return now < held.failed_at + terms.grace and "yes" or "past_due"
  elseif held.state == "canceled" then
    return vendor.hides_when_canceled_ends and left > -slack and "ended undecided" or "ended"
  elseif vendor.hides_paid_time or left <= -slack then
    return "paused"
  end
  return left > slack and "yes" or "yes paused"
end

local function right_for(held, terms, vendor, now)
  local lost = right_for_payment(held.newest, vendor)
  if not held.state then
    return lost or (now - held.newest.at > (terms.within or math.huge) and "too_old" or "yes")
  end
  local right = right_while_paid_for(held, terms, vendor, now)
  if lost and right:find("yes") and not held.failed_at then
    right = lost
  elseif lost then
    -- It has two reasons to be refused. After a failure, the payment that went back is an earlier period's.
    right = right .. " " .. lost
  end
  if vendor.hides_which_payment and held.payments[2] and held.has_new_reversal then
    right = right .. " undecided" .. (lost and " refunded" or "")
  end
  return right
end

-- One holding that surely stands is enough. Otherwise the answer is that of any one of them.
local function right_answers(customer, terms, vendor, now)
  local right = {}
  for _, held in ipairs(customer.holdings) do
    if held.product == terms.product then
      right[#right + 1] = right_for(held, terms, vendor, now)
      if right[#right] == "yes" then
        return "yes"
      end
    end
  end
  return right[1] and table.concat(right, " ") or "not_found"
end

-- The play: it acts on the sandbox, and notes the same in the model.

local Play = {}
Play.__index = Play

function Play:one_in(count)
  return self.dice:integer(1, count) == 1
end

-- Each act has a minute to itself, and is then told to the client, by a webhook where the vendor sends one.
function Play:act(name, subject, amount)
  local receipt = self.shop[name](self.shop, self.provider, subject, amount)
  local id, at = type(receipt) == "table" and receipt.id or receipt, self.now
  self.now = at + 60
  table.insert(self.log, ("day %.3f: %s %s -> %s"):format(at / DAY, name, subject.product or subject, id))
  local is_sent, delivery = pcall(self.shop.delivery, self.shop, self.provider, id)
  if is_sent then
    assert(self.client:webhook(delivery))
  else
    assert(self.client:forget(self:who()))
  end
  return receipt, { id = id, at = at, parts = 0 }
end

function Play:who()
  local customer = self.customer
  if customer.id and self:one_in(3) then
    return { customer_id = customer.id }
  end
  return { email = self:one_in(4) and customer.email:upper() or customer.email }
end

function Play:buy(name)
  local product = self.dice:pick(self.products)
  local receipt, payment = self:act(name, { email = self.customer.email, product = product })
  local held = { product = product, id = receipt.subscription_id, payments = { payment }, newest = payment }
  held.state = name == "subscribe" and "active" or nil
  self.customer.id = receipt.customer_id
  table.insert(self.customer.holdings, held)
end

function Play:renew(held)
  local _, payment = self:act("renew", held.id)
  held.state, held.newest, held.failed_at, held.has_new_reversal = "active", payment, nil, false
  table.insert(held.payments, payment)
end

function Play:fail(held)
  local _, attempt = self:act("fail_renewal", held.id)
  held.state, held.failed_at = "past_due", held.failed_at or attempt.at
  held.retry_at = not self:one_in(3) and attempt.at + 4 * DAY or nil
end

function Play:take_back(held)
  local payment = self:one_in(3) and self.dice:pick(held.payments) or held.newest
  if payment.refunded or payment.disputed then
    return
  elseif self:one_in(3) and payment.parts < 3 then
    self:act("refund", payment.id, 100)
    payment.parts = payment.parts + 1
    return
  elseif self:one_in(2) and not self.vendor.hides_disputes then
    self:act("dispute", payment.id)
    payment.disputed = true
  else
    self:act("refund", payment.id)
    payment.refunded = true
  end
  held.has_new_reversal = true
end

function Play:pause(held)
  self:act("pause", held.id)
  held.state = "paused"
end

function Play:cancel(held)
  self:act("cancel", held.id)
  held.state = "canceled"
end

-- What may happen next to a subscription in each state. Money can go back in any.
local CHANGES = {
  active = { Play.take_back, Play.take_back, Play.pause, Play.cancel },
  past_due = { Play.take_back, Play.renew, Play.fail, Play.pause, Play.cancel },
  paused = { Play.take_back, Play.renew, Play.renew, Play.cancel },
}

local function next_charge(held)
  if held.state == "active" then
    return held.newest.at + PERIOD
  end
  return held.state == "past_due" and held.retry_at or math.huge
end

-- Each charge that falls due on the way is paid or fails.
function Play:wait(seconds)
  local target = self.now + seconds
  while true do
    local first, due = nil, target
    for _, held in ipairs(self.customer.holdings) do
      if next_charge(held) < due then
        first, due = held, next_charge(held)
      end
    end
    self.now = math.max(self.now, due)
    if not first then
      return
    end
    self.dice:pick({ Play.renew, Play.fail })(self, first)
    self:check(0)
  end
end

function Play:check_product(product, max_age)
  local terms = self:who()
  terms.product, terms.max_age, terms.recheck = product, max_age, 0
  terms.grace, terms.within = self.dice:pick({ 0, 0, 3 * DAY, 40 * DAY }), self:one_in(2) and 5 * DAY or nil
  local is_struck = self:one_in(5)
  if is_struck then
    self.shop:fault({ name = self.dice:pick(FAULTS), every = self.dice:integer(1, 7) })
  end
  local holding, message, err = self.client:access(terms)
  self.shop.service:control("DELETE faults", {})

  local answer = holding and "yes" or err.reason or err.kind
  local right = right_answers(self.customer, terms, self.vendor, self.now)
  if is_struck and FAILURES[answer] then
    answer = "failure"
  elseif not (" " .. right .. " "):find(" " .. answer .. " ", 1, true) then
    local asked = ("day %.3f: %s, with a grace of %d days"):format(self.now / DAY, product, terms.grace / DAY)
    local given = message or ("%s is %s"):format(holding.id, holding.status)
    error(("%s\n%s, gave %s (%s), not %s"):format(table.concat(self.log, "\n"), asked, answer, given, right), 0)
  end
  self.seen[answer] = true
end

function Play:check(max_age)
  for _, product in ipairs(self.products) do
    self:check_product(product, max_age)
  end
end

function Play:history(number)
  self.dice, self.log = random.new(number), { "history " .. number }
  self.customer = { email = ("ann%d@example.com"):format(number), holdings = {} }
  -- A neighbour, whose address holds the customer's, has everything.
  for _, product in ipairs(self.products) do
    self.shop:subscribe(self.provider, { email = "jo" .. self.customer.email, product = product })
  end
  for _ = 1, 10 do
    local holdings = self.customer.holdings
    if not holdings[1] or self:one_in(5) then
      self:buy(self:one_in(3) and "sell" or "subscribe")
    else
      local held = self.dice:pick(holdings)
      self.dice:pick(CHANGES[held.state] or { Play.take_back })(self, held)
    end
    self:check(900) -- What was remembered before the act must be gone.
    self:wait(self.dice:pick({ HOUR, 2 * DAY, 9 * DAY, 35 * DAY }))
    self:check(0)
  end
end

describe("access, through customers' histories", function()
  for provider, vendor in pairs(VENDORS) do
    it("agrees with the model at " .. provider, function()
      local products = sandbox.products(provider)
      local play = setmetatable({ provider = provider, vendor = vendor, now = 1790000000, seen = {} }, Play)
      local unix_time = core.unix_time
      function core.unix_time()
        return play.now
      end
      play.shop = assert(sandbox.start({ limits = false, clock = core.unix_time }))
      finally(function()
        core.unix_time = unix_time
        play.shop:close()
        uv.run("nowait")
      end)
      local settings = play.shop:settings(provider)
      settings.retries = 0
      play.client, play.products = paytx.new(provider, settings), { products[1].id, products[3].id }

      for number = 1, random.rounds(12) do
        local outcome
        paytx.async(function()
          outcome = { pcall(play.history, play, number) }
        end)
        process.await("the history to end", function()
          return outcome
        end)
        assert(outcome[1], outcome[2])
      end

      for answer in ("yes not_found past_due paused ended refunded too_old failure"):gmatch("%S+") do
        assert(play.seen[answer], "no history gave " .. answer)
      end
      assert.equal(not vendor.hides_disputes, play.seen.disputed == true)
    end)
  end
end)
