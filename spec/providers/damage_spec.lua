-- Any field of any sandbox reply, removed or replaced by a value of any JSON type, gives a record or a returned error.
local accounts = require("paytx.sandbox.accounts")
local json = require("paytx.json")
local paytx = require("paytx")
local random = require("spec.support.random")
local record = require("paytx.record")
local records = require("spec.support.records")
local registry = require("paytx.registry")
local sandbox = require("paytx.sandbox")
local service = require("paytx.sandbox.service")

local REMOVED = "removed"
local DAMAGES = {
  REMOVED,
  "null",
  "true",
  "false",
  "0",
  "-7",
  "1.005",
  "1e300",
  "-9223372036854775808",
  '""',
  '"JPY"',
  '"refund"',
  '"{ a: [null] }"',
  '"\\u0000é"',
  "[]",
  "[null,[],7]",
  "{}",
  '{"id":[],"amount":null,"type":{},"data":true}',
}

local function quoted(text)
  return '"' .. text:gsub('[%c"\\]', function(character)
    return ("\\u%04x"):format(character:byte())
  end) .. '"'
end

-- JSON text in pieces. Each field notes the pieces that its key starts at, its value starts at, and it ends at.
local function lay_out(value, pieces, fields)
  if type(value) ~= "table" then
    pieces[#pieces + 1] = type(value) == "string" and quoted(value) or value == json.null and "null" or tostring(value)
    return
  end
  local is_list, keys = value[1] ~= nil or getmetatable(value) == json.array, {}
  for key in pairs(value) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  pieces[#pieces + 1] = is_list and "[" or "{"
  for index, key in ipairs(keys) do
    local field = { key = #pieces + 1, value = #pieces + 2 }
    pieces[field.key] = (index > 1 and "," or "") .. (is_list and "" or quoted(key) .. ":")
    lay_out(value[key], pieces, fields)
    field.last, field.leaves_comma = #pieces, index == 1 and #keys > 1
    fields[#fields + 1] = field
  end
  pieces[#pieces + 1] = is_list and "]" or "}"
end

-- Calls `try` with the body damaged at each field in turn, the whole body too, in the ways that `choose` gives.
local function each_damage(body, choose, try)
  local pieces, fields = {}, {}
  lay_out(records.decode(body), pieces, fields)
  for _, field in ipairs(fields) do
    local before, after = table.concat(pieces, "", 1, field.key - 1), table.concat(pieces, "", field.last + 1)
    for _, damage in ipairs(choose()) do
      if damage == REMOVED then
        try(before .. after:sub(field.leaves_comma and 2 or 1))
      else
        try(before .. pieces[field.key] .. damage .. after)
      end
    end
  end
  for index = 2, #DAMAGES do
    try(DAMAGES[index])
  end
end

local function every_way()
  return DAMAGES
end

-- luassert is too slow for this many checks.
local function expect(holds, what, body)
  if not holds then
    error(("%s, for %s"):format(tostring(what), body), 2)
  end
end

local function is_plain(value)
  for _, member in pairs(type(value) == "table" and value or {}) do
    if not is_plain(member) then
      return false
    end
  end
  return type(value) ~= "userdata" and (type(value) ~= "table" or getmetatable(value) == nil)
end

local function expect_record(txn, body)
  txn.raw = nil
  expect(is_plain(txn), "the record holds a null or a metatable", body)
  expect(txn.kind and txn.status and txn.customer and txn.payment and txn.items, "a fixed field is missing", body)
  for _, name in ipairs({ "amount", "tax", "shipping", "discount", "fee", "refunded", "created_unix" }) do
    local value = txn[name]
    local is_exact = type(value) == "number" and value % 1 == 0 and math.abs(value) < 2 ^ 53
    expect(value == nil or is_exact and not tostring(value):find("^%-0"), name .. " is not exact", body)
    expect(not (math.type and value) or math.type(value) == "integer", name .. " is a float", body)
  end
  for _, warning in ipairs(txn.warnings) do
    expect(warning.code and not warning.message:find("[^ -~]"), "a warning is not one printable line", body)
  end
end

local function form_text(form)
  local fields = {}
  for name, value in pairs(form or {}) do
    fields[#fields + 1] = name .. "=" .. value
  end
  return table.concat(fields, "&")
end

-- A function from a provider's request to the sandbox's reply, with no socket between.
local function shop_of(name)
  local shop, token = service.new({ limits = false }), accounts.CREDENTIALS[name].token
  local function ask(request)
    local query, headers = {}, { version = request.headers and request.headers.Version }
    for key, value in pairs(request.query or {}) do
      query[key] = tostring(value)
    end
    headers.authorization = token and "Bearer " .. token
    headers["content-type"] = request.form and "application/x-www-form-urlencoded"
    local method, path = request.form and "POST" or "GET", "/" .. name .. request.path
    return shop:answer(
      { method = method, path = path, query = query, headers = headers, body = form_text(request.form) },
      0
    )
  end
  if name == "kajabi" then
    local form = accounts.CREDENTIALS.kajabi
    form = { grant_type = "client_credentials", client_id = form.client_id, client_secret = form.client_secret }
    token = records.decode(ask({ path = "/v1/oauth/token", form = form }).body).access_token
  end
  return ask
end

for _, name in ipairs(accounts.PROVIDERS) do
  describe("a damaged reply from " .. name, function()
    local definition, settings = registry.find("spec", name), accounts.settings(name, "http://127.0.0.1")
    local ask, generator = shop_of(name), random.new(41)

    local function some_ways()
      local count, ways = random.rounds(1), {}
      for index = 1, math.min(count, #DAMAGES) do
        ways[index] = count < #DAMAGES and generator:pick(DAMAGES) or DAMAGES[index]
      end
      return ways
    end

    it("gives a record or a returned error", function()
      for index, sample in ipairs(sandbox.samples(name)) do
        local intact = ask(definition.request(sample.id, settings, {})).body
        assert.equal(sample.id, assert(paytx.normalize(name, intact)).id)
        each_damage(intact, index == 1 and every_way or some_ways, function(body)
          local ran, txn, message, err = pcall(paytx.normalize, name, body)
          expect(ran, txn, body)
          if txn then
            expect(type(txn.id) == "string", "the record has no id", body)
            expect_record(txn, body)
          else
            expect((err.kind == "bad_reply" or err.kind == "not_found") and not message:find("not JSON"), message, body)
          end
        end)
      end
    end)

    it("gives a page or a problem", function()
      local sale = ask(definition.request(sandbox.samples(name)[1].id, settings, {})).body
      local email = paytx.normalize(name, sale).customer.email
      local filter, position, listed = { email = email }, nil, 0
      repeat
        local document = records.decode(ask(definition.list.request(position, filter, settings)).body)
        local intact = assert(definition.list.page(document, position, filter, settings))
        listed = listed + #intact.rows
        -- Two rows stand for all.
        for index = 3, #(document.data or {}) do
          document.data[index] = nil
        end
        local pieces = {}
        lay_out(document, pieces, {})
        each_damage(table.concat(pieces), every_way, function(body)
          definition.failure(records.reply(200, body, "list"), settings)
          local page, problem = definition.list.page(records.decode(body), position, filter, settings)
          expect(page or problem.kind == "bad_reply", "neither a page nor bad_reply", body)
          for _, row in ipairs(page and page.rows or {}) do
            expect_record(record.build(name, definition, row, settings), body)
          end
          expect(not (page and page.next) or definition.list.request(page.next, filter, settings).path, "no path", body)
        end)
        position = intact.next
      until not position
      assert.is_true(listed > 0)
    end)

    it("gives a problem made of text, or none, when it is an error", function()
      local refusal = ask(definition.request("404404", settings, {})).body
      assert.is_nil(paytx.normalize(name, refusal))
      each_damage(refusal, every_way, function(body)
        for _, status in ipairs({ 200, 400, 401, 403, 404, 422, 429, 500 }) do
          for _, purpose in ipairs({ "get", "list", "token" }) do
            for key, value in pairs(definition.failure(records.reply(status, body, purpose), settings) or {}) do
              expect(type(value) == (key == "retry_after" and "number" or "string"), key .. " has a wrong type", body)
            end
          end
        end
      end)
    end)
  end)
end
