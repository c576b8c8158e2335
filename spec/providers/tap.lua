-- A client whose provider's replies can be seen and replaced, so that a spec needs to know no vendor's wire.
local paytx = require("paytx")
local records = require("spec.support.records")
local registry = require("paytx.registry")
local sandbox = require("spec.support.sandbox")

local tap = {}

local Line = {}
Line.__index = Line

local function copy(source)
  local result = {}
  for key, value in pairs(source) do
    result[key] = value
  end
  return result
end

local function watch(line, definition)
  local failure, page = definition.failure, definition.list.page
  function definition.failure(reply, settings)
    if reply.purpose ~= "token" then
      table.insert(line.replies, reply)
      local replacement = line.tamper and line.tamper[#line.replies]
      if replacement then
        reply.body, reply.document = replacement, records.decode(replacement)
      end
    end
    return failure(reply, settings)
  end
  definition.list = copy(definition.list)
  function definition.list.page(document, position, filter, settings)
    local found, problem = page(document, position, filter, settings)
    local seen = { document = document, position = position, filter = filter, settings = settings, page = found }
    table.insert(line.pages_read, seen)
    return found, problem
  end
  return definition
end

-- Setting `line.tamper = { [n] = body }` replaces the nth reply of each later call.
function tap.new(name, settings)
  local line = setmetatable({ name = name, replies = {}, pages_read = {} }, Line)
  -- The client keeps this definition, and no name is added to the registry that other specs see.
  local watched, find = watch(line, copy(registry.find("spec", name))), registry.find
  registry.find = function()
    return watched
  end
  local made, client = pcall(paytx.new, name, settings)
  registry.find = find
  assert(made, client)
  line.client = client
  return line
end

-- Calls a method of the client, and gives the replies that it got, but for those with tokens.
function Line:replies_to(method, ...)
  self.replies = {}
  self.client[method](self.client, ...)
  return self.replies
end

-- The records of a listing that any provider can serve: that of the first sample's customer.
function Line:listed()
  local email, rows = assert(self.client:get(sandbox.samples(self.name)[1].id)).customer.email, {}
  for txn in self.client:list({ email = email }) do
    rows[#rows + 1] = txn
  end
  return rows
end

-- Each page of that listing, with what the provider's `page` was given.
function Line:pages()
  self.pages_read = {}
  self:listed()
  return self.pages_read
end

-- An id of the same shape that the sandbox does not have.
function tap.absent_id(id)
  return id:sub(1, -5) .. "9898"
end

return tap
