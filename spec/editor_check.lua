-- What lua-language-server completes for someone who has installed the rock, and has set it up as the manual says.
local cjson = require("cjson")
local paytx = require("paytx")
local process = require("spec.support.process")
local registry = require("paytx.registry")
local rules = require("paytx.settings.rules")

local PATIENCE_SECONDS = 300
local PRELUDE = 'local paytx = require("paytx")\nlocal client = paytx.new("stripe")\n'

local Server = {}
Server.__index = Server

function Server:send(message)
  message.jsonrpc = "2.0"
  local body = cjson.encode(message)
  self.child.stdin:write(("Content-Length: %d\r\n\r\n%s"):format(#body, body))
end

-- Gives the next message, if all of it has arrived.
function Server:receive()
  local length, first = self.child.stdout:match("^Content%-Length: (%d+)\r\n\r\n()", self.position)
  if length and #self.child.stdout >= first + length - 1 then
    self.position = first + length
    return cjson.decode(self.child.stdout:sub(first, self.position - 1))
  end
end

function Server:request(method, params)
  self.last_id = self.last_id + 1
  self:send({ id = self.last_id, method = method, params = params })
  local reply = process.await(method, function()
    assert(not self.child.code, "the language server ended: " .. self.child.stderr)
    for message in self.receive, self do
      if message.id == self.last_id and not message.method then
        return message
      end
    end
  end, PATIENCE_SECONDS)
  assert(not reply.error, reply.error and reply.error.message)
  return reply.result
end

-- Gives the set of names that are offered where `line` has a bar. Words that only occur in the text do not count.
function Server:complete(line)
  local uri, column = ("%s/user%d.lua"):format(self.root, self.last_id), line:find("|", 1, true) - 1
  local document = { uri = uri, languageId = "lua", version = 1, text = PRELUDE .. line:gsub("|", "") }
  self:send({ method = "textDocument/didOpen", params = { textDocument = document } })
  local place = { textDocument = { uri = uri }, position = { line = 2, character = column } }
  local result, names = self:request("textDocument/completion", place), {}
  for _, item in ipairs(type(result) == "table" and result.items or {}) do
    local is_word = item.kind == 1
    names[item.label:match("[%w_]+") or ""] = not is_word or nil
  end
  return names
end

local function start_server(folder)
  local argv = { "lua-language-server", "--logpath=" .. folder .. "/log", "--metapath=" .. folder .. "/meta" }
  local self = setmetatable({ root = "file://" .. folder .. "/project", last_id = 0, position = 1 }, Server)
  self.child = process.spawn(argv, { interactive = true })
  self:request("initialize", { rootUri = self.root, capabilities = {}, processId = require("luv").os_getpid() })
  self:send({ method = "initialized", params = {} })
  -- It answers before it has read the library.
  process.await("the library to be read", function()
    return self:complete("paytx.|").new
  end, PATIENCE_SECONDS)
  return self
end

local function install_rock(folder)
  local copy = { "cp", "-R", "bin", "doc", "docs", "lua", "src", "Makefile", "paytx-scm-1.rockspec", folder }
  assert(process.run(copy).code == 0)
  local make =
    { "luarocks", "--lua-version=5.4", "--tree=" .. folder .. "/tree", "make", "--deps-mode=none", "CFLAGS=-O0" }
  local child = process.run(make, { cwd = folder, timeout = PATIENCE_SECONDS })
  assert(child.code == 0, child.stdout .. child.stderr)
end

describe("an editor #once", function()
  local folder, server

  lazy_setup(function()
    folder = process.make_folder()
    install_rock(folder)
    assert(require("luv").fs_mkdir(folder .. "/project", 448))
    local configuration = { ["workspace.library"] = { folder .. "/tree/share/lua/5.4" } }
    process.write_file(folder .. "/project/.luarc.json", cjson.encode(configuration))
    server = start_server(folder)
  end)

  lazy_teardown(function()
    if server then
      server.child:stop()
    end
    process.remove_folder(folder)
  end)

  for _, provider in ipairs(paytx.providers()) do
    it(("offers exactly the settings that %s takes"):format(provider), function()
      local expected = {}
      for name in pairs((rules.of(registry.find("the check", provider)))) do
        expected[name] = true
      end
      assert.same(expected, server:complete(('paytx.new("%s", { | })'):format(provider)))
    end)
  end

  for line, wanted in pairs({
    ["paytx.new(|)"] = table.concat(paytx.providers(), " "),
    ['paytx.new("mine", { | })'] = "base_url timeout token",
    ["client:|"] = "get get_many list verify holdings access ledger forget webhook diagnose",
    ['client:get("id", { | })'] = "refunds timeout",
    ['client:get_many({ "id" }, { | })'] = "refunds concurrency on_result",
    ["client:list({ | })"] = "from to month email",
    ['client:verify("id", { | })'] = "email customer_id anyone product max_age stale",
    ["client:ledger({ | })"] = "month from to payout",
    ["for entry in client:ledger({}) do print(entry.|) end"] = "gross fee net",
    ["client:holdings({ | })"] = "email customer_id",
    ["client:access({ | })"] = "email product grace within",
    ['local txn = client:get("id") print(txn.|)'] = "amount currency status customer items",
    ['local txn = assert(client:verify("id", {})) print(txn.customer.|)'] = "email name",
    ['client:get("id", function(txn) print(txn.|) end)'] = "amount currency",
    ["for txn in client:list() do print(txn.|) end"] = "amount currency",
    ["local holding = client:access({}) print(holding.|)"] = "status",
    ['local _, _, err = client:get("id") print(err.|)'] = "kind message retryable",
  }) do
    it("completes " .. line, function()
      local offered = server:complete(line)
      for name in wanted:gmatch("%S+") do
        assert.is_true(offered[name], name .. " is not offered")
      end
    end)
  end
end)
