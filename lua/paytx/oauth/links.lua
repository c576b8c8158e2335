-- Finds an agency's entry from any refresh token that the agency has had. The entry is stored under the first one
-- that was known to be the agency's, its root, and each of the others leads there.
local Vault = require("paytx.oauth.vault")
local core = require("paytx.core")
local tokens = require("paytx.oauth.tokens")

---@class paytx.oauth.links
local links = {}

local MOST_HOPS = 32
-- An entry may come with thousands of digests. A setting holds one of its first tokens or one of its latest.
local LINKED_AT_EACH_END = 16

---Stored tokens are found by this key, so its recipe must never change.
---@param account paytx.Account
---@param digest string of a refresh token
---@return string
local function key_of(account, digest)
  local name = table.concat({ account.settings.base_url, account.settings.client_id, digest }, "\n")
  return "paytx:1:" .. core.sha256(name):sub(1, 32) .. ":agency"
end

---@param account paytx.Account
---@param root string
---@return paytx.Vault vault where the agency's entry is, or would be if the token with this digest proved an agency's
function links.vault(account, root)
  local key = key_of(account, root)
  local issued_to = account.oauth.vault.issued_to
  return Vault.new({ key = key, lock_key = key .. ":lock", issued_to = issued_to, root = root })
end

---Follows links to the root. An entry can lead to a later one, if a worker that did not know of it spent its token.
---@param call paytx.Call
---@param digest string of a refresh token
---@return string? root nil alone when the token is not known to be an agency's
---@return paytx.Error? err
function links.find_root(call, digest)
  local root
  for _ = 1, MOST_HOPS do
    local entry
    local err = call:overdue()
    if not err then
      entry, err = tokens.read(call, key_of(call.account, digest))
    end
    if err then
      return nil, err
    elseif not entry then
      return root
    elseif entry.same_as then
      digest = entry.same_as
    else
      root, digest = digest, tokens.digest(entry.refresh_token or "")
    end
    if digest == root then
      return root
    end
  end
  return nil, call:store_error("its entries for an agency lead in a circle")
end

---A link is replaced only if it leads to an entry of the same agency that ends with this very token, now spent.
---@param call paytx.Call
---@param digest string
---@param root string
---@param agency string
---@return paytx.Error?
local function link(call, digest, root, agency)
  local key = key_of(call.account, digest)
  local present, err = tokens.read(call, key)
  if err then
    return err
  elseif present then
    if not present.same_as or present.same_as == root then
      return nil
    end
    local other
    other, err = tokens.read(call, key_of(call.account, present.same_as))
    if not other or other.agency ~= agency then
      return err
    elseif tokens.digest(other.refresh_token or "") ~= digest then
      return nil
    end
  end
  return tokens.write(call, key, { same_as = root })
end

---Makes the entry's refresh tokens lead to it, the latest first.
---@param call paytx.Call
---@param root string
---@param entry paytx.Entry an agency's, which is stored under `root`
---@return paytx.Error?
function links.publish(call, root, entry)
  local digests, seed = {}, tokens.digest(call.account.settings.refresh_token)
  for digest in entry.seen:gmatch("%x+") do
    digests[#digests + 1] = digest
  end
  for index = #digests, 1, -1 do
    local is_at_an_end = math.min(index, #digests - index + 1) <= LINKED_AT_EACH_END
    if digests[index] ~= root and (is_at_an_end or digests[index] == seed) then
      local err = link(call, digests[index], root, entry.agency)
      if err then
        return err
      end
    end
  end
end

return links
