local isolated = require("spec.support.isolated")
local process = require("spec.support.process")

-- A part of lua/paytx/ requires only itself and the rows above its own.
local ROWS = {
  "core version types",
  "text time json",
  "check money",
  "errors record hosts stores",
  "settings request providers",
  "oauth registry",
  "cache listing",
  "client",
  "sales verify access ledger webhook doctor",
  "init",
  "display accounts books",
  "sandbox",
  "cli nvim health",
}

local function set_of(words)
  local set = {}
  for word in words:gmatch("%S+") do
    set[word] = true
  end
  return set
end

-- These are the exceptions within a row.
local BESIDE = { json = "text", time = "text", books = "accounts", health = "nvim" }

-- The applications may use the public API, and of the rest only what knows nothing of clients.
local FOR_APPLICATIONS = set_of("core version text time json check money")
local PUBLIC =
  set_of("paytx paytx.stores.file paytx.stores.memory paytx.record.fields paytx.record.takings paytx.providers")

local ROW_OF = {}
for index, names in ipairs(ROWS) do
  for name in names:gmatch("%S+") do
    ROW_OF[name] = index
  end
end

local function part_of(module)
  return module:match("^paytx%.([a-z_]+)") or "init"
end

local sources = {}
for path in process.run({ "find", "lua/paytx", "-name", "*.lua" }).stdout:gmatch("[^\n]+") do
  local module = path:sub(#"lua/" + 1, -#".lua" - 1):gsub("/init$", ""):gsub("/", ".")
  sources[#sources + 1] = { path = path, module = module, part = part_of(module), text = process.read_file(path) }
end

-- A name that ends in a dot is completed at run time, and so stands for every module directly under it.
local function modules_in(source)
  local modules = {}
  for name in source.text:gmatch('require[(,] ?"(paytx[a-z0-9_.]*)"') do
    if name:sub(-1) ~= "." then
      modules[#modules + 1] = name
    end
    for _, other in ipairs(sources) do
      if other.module:match("^(.*%.)") == name and other ~= source then
        modules[#modules + 1] = other.module
      end
    end
  end
  return modules
end

-- Each fault that `check(source, module)` finds among the modules that the sources require, late or not.
local function faults_of_requires(check)
  local faults = {}
  for _, source in ipairs(sources) do
    for _, module in ipairs(modules_in(source)) do
      faults[#faults + 1] = not check(source, module) and source.path .. " requires " .. module or nil
    end
  end
  return faults
end

-- Whether what a module returns has a class or a type, in the annotations above its declaration.
local function returns_class(text)
  local name = text:match("\nreturn ([%w_]+)\n$")
  local declaration = name and text:find("\nlocal " .. name .. " =") or text:find("\nreturn {")
  local annotations = declaration and text:sub(1, declaration):match(".*\n\n(.*)") or text:sub(1, declaration or 0)
  return annotations:find("---@class", 1, true) or annotations:find("---@type", 1, true)
end

describe("the source #once", function()
  it("has no part outside the layers", function()
    assert.is_true(#sources > 100)
    for _, source in ipairs(sources) do
      assert(ROW_OF[source.part], source.path .. " is in no row")
    end
  end)

  it("requires only downwards", function()
    assert.same(
      {},
      faults_of_requires(function(source, module)
        local own, other = source.part, part_of(module)
        return own == other or ROW_OF[other] < ROW_OF[own] or BESIDE[own] == other
      end)
    )
  end)

  it("has no circle of requires, late or not", function()
    local required, circles, is_clear = {}, {}, {}
    for _, source in ipairs(sources) do
      required[source.module] = modules_in(source)
    end
    local function visit(module, path)
      if path:find(" " .. module .. " ", 1, true) then
        circles[#circles + 1] = path:sub(path:find(" " .. module .. " ", 1, true) + 1) .. module
      elseif not is_clear[module] then
        for _, other in ipairs(required[module] or {}) do
          visit(other, path .. module .. " ")
        end
        is_clear[module] = true
      end
    end
    for _, source in ipairs(sources) do
      visit(source.module, " ")
    end
    assert.same({}, circles)
  end)

  it("keeps the applications to the public API", function()
    assert.same(
      {},
      faults_of_requires(function(source, module)
        local other = part_of(module)
        local is_library = ROW_OF[source.part] <= ROW_OF.init
        return is_library or ROW_OF[other] > ROW_OF.init or FOR_APPLICATIONS[other] or PUBLIC[module]
      end)
    )
  end)

  it("names a built-in provider only in its own folders", function()
    for _, source in ipairs(sources) do
      local is_home = source.part == "providers" or source.module:find("^paytx%.sandbox%.vendors%.")
      for _, name in ipairs(is_home and {} or require("paytx.providers")) do
        local code = source.text:gsub("'[^'\n]*'", ""):gsub("%-%-[^\n]*", "")
        assert(not code:find('"' .. name .. '"', 1, true), source.path .. " names " .. name)
      end
    end
  end)

  it("gives each module a class, and declares each class once", function()
    local homes, faults = {}, {}
    for _, source in ipairs(sources) do
      if source.part ~= "types" and source.part ~= "version" and not returns_class(source.text) then
        faults[#faults + 1] = source.path .. " returns no table with a class"
      end
      for class in source.text:gmatch("%-%-%-@class ([%w_.]+)") do
        if homes[class] then
          faults[#faults + 1] = ("%s is in %s and %s"):format(class, homes[class], source.path)
        end
        homes[class] = source.path
      end
    end
    assert.same({}, faults)
  end)

  it("loads no application, provider or later feature with the library", function()
    local loaded = isolated.run(function()
      require("paytx")
      local names = {}
      for name in pairs(package.loaded) do
        names[#names + 1] = name
      end
      return " " .. table.concat(names, " ") .. " "
    end)
    local late = [[
      luv cjson paytx.providers. paytx.oauth paytx.sandbox paytx.cli. paytx.nvim paytx.display paytx.accounts
      paytx.listing paytx.client.batch paytx.verify paytx.client.further paytx.json.encoder
      paytx.cache paytx.access paytx.ledger paytx.sales paytx.books
      paytx.webhook paytx.doctor paytx.time. paytx.registry.shape paytx.errors.masking paytx.request]]
    for name in late:gmatch("%S+") do
      assert(not loaded:find(" " .. name, 1, true), name .. " is loaded")
    end
  end)
end)
