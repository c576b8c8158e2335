local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local sandbox = require("spec.support.sandbox")
local shop = require("paytx.sandbox")

local MOMENT = "%d%d%d%d%-%d%d%-%d%d %d%d:%d%d:%d%d UTC"

describe("a customer's holdings in the command", function()
  local server, paytx
  setup(function()
    server = sandbox.start({ limits = false })
    paytx = command.new(server)
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  local function flags_for(which)
    local member = shop.member("stripe", which)
    return ("stripe --email %s --product %s"):format(member.email, member.product)
  end

  describe("paytx access", function()
    it("prints the holding that stands, and says until when", function()
      local run = paytx:run("access " .. flags_for("active"))
      local holding = decode(run.stdout)
      assert.same({ 0, "stripe", "active" }, { run.code, holding.account, holding.status })
      assert.matches('"warnings":[]', run.stdout, 1, true)
      assert.matches("^paytx: yes: .*: renews " .. MOMENT .. "\n$", run.stderr)
    end)

    for which, words in pairs({
      past_due = "refused %(past_due%): .*: unpaid since " .. MOMENT .. "; .*%-%-grace",
      canceled = "refused %(ended%): .*: ended " .. MOMENT,
      refunded = "refused %(refunded%): .*: the payment went back",
      disputed = "refused %(disputed%): .*: the payment is disputed",
    }) do
      it("gives a program no row, and the reason, for a member who is " .. which, function()
        local run = paytx:run("access " .. flags_for(which))
        assert.same({ 3, "" }, { run.code, run.stdout })
        assert.matches(words, run.stderr)
      end)
    end

    it("shows a person the holding that was refused", function()
      local run = paytx:run("access --format table " .. flags_for("past_due"))
      assert.equal(3, run.code)
      assert.matches("\n  Status        past_due: unpaid since " .. MOMENT .. "\n", run.stdout)
    end)

    it("does not repeat the card, and names a customer by their address alone", function()
      local run = paytx:run("access --format table " .. flags_for("canceled"))
      assert.matches("\n  Status        ended " .. MOMENT .. "\n", run.stdout)
      assert.matches("\n  Customer      canceled@example.com (cus_", run.stdout, 1, true)
      assert.equal("paytx: refused (ended)\n", run.stderr)
    end)

    it("takes the account after a product, and needs one", function()
      local member = shop.member("stripe", "active")
      local words = "access --email " .. member.email .. " --product " .. member.product
      assert.equal(0, paytx:run(words .. " stripe").code)
      local run = paytx:run(words)
      assert.same({ 2, "paytx: access needs an account or a provider\n" }, { run.code, run.stderr })
    end)

    it("says when a purchase is too old, in the zone that is given", function()
      local sale = shop.sale("kajabi", "paid")
      local words = "access kajabi --email %s --product %s --within 1 --timezone +09:00"
      local run = paytx:run(words:format(sale.email, sale.product))
      assert.matches("refused %(too_old%): .*: bought 2026%-03%-04 01:20:00 %+09:00, which", run.stderr)
    end)

    it("says when a yes rests on the grace", function()
      local run = paytx:run("access --grace 31536000 " .. flags_for("past_due"))
      assert.equal(0, run.code)
      assert.matches("within the grace", run.stderr)
    end)

    it("takes an id and several products", function()
      local member = shop.member("stripe", "active")
      local words = "access stripe --customer-id %s --product prod_a --product prod_b %s"
      assert.equal(0, paytx:run(words:format(member.customer_id, member.product)).code)
    end)

    it("points to find for a stranger, and exits with 1 when nobody knows", function()
      local run = paytx:run("access stripe --email eve@example.com --product prod_a")
      assert.equal(3, run.code)
      assert.matches("refused %(not_found%): .*paytx find EMAIL", run.stderr)
      run = paytx:run("access jani --email eve@example.com --product prod_a")
      assert.equal(1, run.code)
      assert.matches("not known %(unsupported%)", run.stderr)
    end)

    for words, flag in pairs({
      ["--product p"] = "--email",
      ["--email a@b.example --customer-id c --product p"] = "--customer-id",
      ["--email a@b.example"] = "--product",
      ["--email a@b.example --product p --grace 3d"] = "--grace",
      ["--email a@b.example --product p --within 0"] = "--within",
    }) do
      it("refuses " .. words, function()
        local run = paytx:run("access stripe " .. words)
        assert.same({ 2, "" }, { run.code, run.stdout })
        assert.matches(flag, run.stderr:match("paytx: .*"), 1, true)
      end)
    end
  end)

  describe("paytx find EMAIL", function()
    local address = shop.member("stripe", "past_due").email

    it("gives rows with their account, and names a provider that cannot be searched without failing", function()
      local run, statuses = paytx:run("find --format json " .. address:upper()), {}
      for _, holding in ipairs(decode(run.stdout)) do
        statuses[holding.account] = holding.status
      end
      assert.same({ 0, "past_due", "past_due" }, { run.code, statuses.stripe, statuses.paddle })
      assert.matches("jani was not searched", run.stderr)
    end)

    it("gives the table's dates in the zone that is given", function()
      local shown = paytx:run("find nora@example.com --format table --timezone Asia/Tokyo").stdout
      assert.matches("DETAIL (Asia/Tokyo)", shown, 1, true)
      assert.matches("\nkajabi +Throwing on the Wheel +active +2026%-03%-04 ", shown)
    end)

    it("names an account that fails, shows the rest, and exits with 1", function()
      local run = paytx:run("find --columns account " .. address, { env = { PAYTX_PADDLE_TOKEN = "wrong" } })
      assert.equal(1, run.code)
      assert.matches("\r\nstripe\r\n", run.stdout)
      assert.not_matches("paddle", run.stdout)
      assert.matches("paytx: paddle: ", run.stderr)
    end)

    it("takes an address as a mail program copies it, and says where it found nothing", function()
      local run = paytx:shell("$PAYTX find 'Eve <eve@example.com>' --format json")
      assert.same({ 0, "[]\n" }, { run.code, run.stdout })
      assert.matches("paytx: eve@example.com holds nothing in highlevel, hoopai, ", run.stderr)
    end)

    for _, width in ipairs({ 120, 80, 44 }) do
      it(("keeps the reason and its date within %d columns"):format(width), function()
        local typed = ("stty cols %d; NO_COLOR=1 $PAYTX find %s 2> err"):format(width, address)
        local shown = paytx:on_terminal(typed).stdout
        assert.matches("unpaid since %d%d%d%d%-%d%d%-%d%d", shown)
        for line in shown:gmatch("[^\n]+") do
          assert.is_true(require("paytx.text").width(line) <= width, line)
        end
      end)
    end
  end)
end)
