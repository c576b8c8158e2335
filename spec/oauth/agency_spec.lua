-- One agency's single-use refresh token serves many locations.
local cjson = require("cjson")
local core = require("paytx.core")
local isolated = require("spec.support.isolated")
local issuer = require("spec.support.issuer")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local process = require("spec.support.process")
local run = require("spec.support.scripted").run
local stage = require("spec.support.stage")

local function digest(secret)
  return core.sha256("paytx:" .. secret):sub(1, 12)
end

describe("an agency's refresh token", function()
  local servers, vendor, store, announced = stage.new(), nil, nil, nil

  before_each(function()
    vendor, store, announced = servers:add(issuer.start({ agency = true })), memory.new(), {}
  end)
  after_each(function()
    servers:clear()
  end)

  local function client(location, refresh_token)
    local settings = vendor:settings(location, refresh_token)
    settings.store, settings.rate_limit = store, false
    function settings.on_token(pair)
      announced[#announced + 1] = pair.access_token .. " " .. pair.refresh_token
    end
    return paytx.new("highlevel", settings)
  end

  local function outcome(txn, _, err)
    return txn and txn.id or err.kind
  end

  local function get(location, refresh_token)
    return outcome(client(location, refresh_token):get("a1"))
  end

  -- The recipe of the first release, spelled out.
  local function key_of(location)
    local lines = ("%s\nclient_id=app-1\nlocation_id=%s"):format(vendor.url, location)
    return "paytx:1:" .. core.sha256(lines):sub(1, 32)
  end

  -- What the first release leaves after it has spent r`from` up to r`to`: it does not say whose the pair is.
  local function spend_as_first_release(location, from, to)
    local seen = ""
    for number = from, to do
      seen = seen .. digest("r" .. number) .. " "
    end
    vendor.chains.r, vendor.holders["access-r" .. to] = to, "company-r"
    local entry = '{"version":1,"access_token":"access-r%d","refresh_token":"r%d","issued_to":"%s","seen":"%s"}'
    assert(store:set(key_of(location) .. ":tokens", entry:format(to, to, digest("app-secret"), seen)))
  end

  local function promise(name, body)
    it(name, run(body))
  end

  promise("is spent once for all locations, and on_token gets only the agency's pair", function()
    assert.same({ "a1", "a1", "a1", "a1" }, { get("loc1"), get("loc2"), get("loc1"), get("loc2") })
    assert.same({ { "r0" }, 2, { "access-r1 r1" } }, { vendor.offered, vendor.trades, announced })
  end)

  promise("is traded once for a whole batch", function()
    assert.equal("a9", client("loc1"):get_many({ "a1", "a2", "a3", "a9" })[4].record.id)
    assert.same({ { "r0" }, 1 }, { vendor.offered, vendor.trades })
  end)

  promise("is not spent when a trade will do", function()
    local shop = client("loc1")
    assert(shop:get("a1"))
    vendor:revoke("^traded")
    assert(shop:get("a1"))
    assert.same({ { "r0" }, 2 }, { vendor.offered, vendor.trades })
  end)

  promise("is spent once more when the agency's access token is refused", function()
    get("loc1")
    get("loc2")
    vendor:revoke(".")
    assert.same({ "a1", "a1" }, { get("loc2"), get("loc1") })
    assert.same({ { "r0", "r1" }, { "access-r1 r1", "access-r2 r2" } }, { vendor.offered, announced })
  end)

  promise("serves a location that is added with any token that it has had", function()
    for _ = 1, 40 do
      vendor:revoke(".")
      assert.equal("a1", get("loc1"))
    end
    assert.same({ "a1", "a1", "a1" }, { get("loc2", "r0"), get("loc3", "r20"), get("loc4", "r40") })
    assert.equal(40, #vendor.offered)
  end)

  promise("is not spent at each call of a location that the agency cannot reach", function()
    assert.same({ "auth", "auth", "auth", "a1" }, { get("foreign"), get("foreign"), get("foreign"), get("loc1") })
    assert.same({ "r0" }, vendor.offered)
  end)

  promise("stays apart from another agency's, and from a location's own", function()
    assert.same({ "a1", "a1", "a1" }, { get("loc1", "r0"), get("loc2", "other0"), get("loc3", "own0") })
    vendor:revoke(".")
    assert.same({ "a1", "a1", "a1" }, { get("loc1", "r0"), get("loc2", "other0"), get("loc3", "own0") })
    assert.same({ "r0", "other0", "own0", "r1", "other1", "own1" }, vendor.offered)
  end)

  promise("outlives a location's move to a token of its own, which an old setting does not undo", function()
    assert.same({ "a1", "a1" }, { get("loc1", "r0"), get("loc1", "own0") })
    vendor:revoke(".")
    assert.same({ "a1", "a1" }, { get("loc1", "r0"), get("loc2", "r0") })
    assert.same({ "r0", "own0", "own1", "r1" }, vendor.offered)
  end)

  promise("is not reached through the tokens that a location had before it", function()
    assert.same({ "a1", "a1", "auth" }, { get("loc1", "own0"), get("loc1", "r0"), get("loc2", "own0") })
  end)

  promise("is remembered when the store loses everything", function()
    local shop = client("loc1")
    assert(shop:get("a1"))
    store.values = {}
    vendor:revoke(".")
    assert.same({ "a1", "a1" }, { outcome(shop:get("a1")), get("loc2") })
    assert.same({ "r0", "r1" }, vendor.offered)
  end)

  for failing = 2, 4 do
    promise(("is spent once though write %d fails"):format(failing), function()
      local set, writes = store.set, 0
      function store.set(...)
        writes = writes + 1
        if writes == failing then
          return nil, "disk full"
        end
        return set(...)
      end
      assert.same({ "store", "a1", "a1" }, { get("loc1"), get("loc2"), get("loc3", "r1") })
      assert.same({ { "r0" }, { "access-r1 r1" } }, { vendor.offered, announced })
    end)
  end

  describe("that the first release stored under a location's key", function()
    promise("is found, refreshed once, and then serves other locations", function()
      spend_as_first_release("loc1", 0, 500)
      assert.same({ "a1", "a1", "a1" }, { get("loc1"), get("loc2"), get("loc3", "r500") })
      assert.same({ "r500" }, vendor.offered)
    end)

    promise("leaves an entry that the first release can use, and cannot spend", function()
      spend_as_first_release("loc1", 0, 2)
      get("loc1")
      local entry = cjson.decode(store:get(key_of("loc1") .. ":tokens"))
      assert.same({ 1, "traded-loc1-1", digest("app-secret") }, { entry.version, entry.access_token, entry.issued_to })
      assert.matches(digest("r0") .. " ", entry.seen, 1, true)
      assert.is_nil(entry.refresh_token)
    end)

    promise("is not spent while a worker of the first release holds the location's lock", function()
      assert(store:lock(key_of("loc1") .. ":lock", "old worker", 60))
      assert.equal("timeout", outcome(client("loc1"):get("a1", { timeout = 0.2 })))
      assert.same({}, vendor.offered)
    end)

    promise("is found again for every location after such a worker has spent the agency's", function()
      get("loc1")
      spend_as_first_release("loc2", 1, 3)
      vendor:revoke("^traded")
      vendor:revoke("r1")
      assert.same({ "a1", "a1" }, { get("loc2", "r1"), get("loc1") })
      assert.same({ "r0", "r3" }, vendor.offered)
    end)
  end)

  promise("works with the sandbox's agency", function()
    local sandbox = assert(require("paytx.sandbox").start())
    local function fetch(account, id)
      local settings = sandbox:account_settings("highlevel", account)
      settings.store = store
      function settings.on_token(pair)
        announced[#announced + 1] = pair.refresh_token
      end
      return outcome(paytx.new("highlevel", settings):get(id))
    end
    local sale, branch_sale = "69a5c3e1f04b7d2a9c1e4a01", "69d000000000000000000001"
    local fetched = { fetch("agency", sale), fetch("agency_branch", branch_sale) }
    sandbox:close()
    assert.same({ { sale, branch_sale }, 1 }, { fetched, #announced })
  end)

  local function look_up_in_child(input)
    input.settings.store = require("paytx.stores." .. input.store).new(input.place)
    local txn, message = require("paytx").new("highlevel", input.settings):get("a1")
    return txn and txn.id or message
  end

  local function start_together(store_name, place)
    local children = {}
    vendor.delay = 0.5
    for index, location in ipairs({ "loc1", "loc2", "loc3", "loc1", "loc2", "loc3" }) do
      local input = { settings = vendor:settings(location), store = store_name, place = place }
      children[index] = isolated.start(look_up_in_child, input)
    end
    for _, child in ipairs(children) do
      assert.equal("a1", isolated.result(child))
    end
    assert.same({ { "r0" }, 3 }, { vendor.offered, vendor.trades })
  end

  it("is spent once by processes that start together and share a file", function()
    local folder = process.make_folder()
    finally(function()
      process.remove_folder(folder)
    end)
    start_together("file", folder .. "/tokens.json")
  end)
end)
