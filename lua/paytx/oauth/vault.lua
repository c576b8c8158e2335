-- One token entry in the store, and this process's copy of it. An account has one, and so has an agency.
local core = require("paytx.core")
local tokens = require("paytx.oauth.tokens")

---@class paytx.Vault
---@field key string the entry's
---@field lock_key string
---@field issued_to string a digest of the client secret, and of the scope if there is one
---@field seed? string a digest of the `refresh_token` setting; an agency's vault has none
---@field root? string for an agency, the digest that its keys are made from
---@field entry? paytx.Entry the last one that was good
---@field agency? paytx.Vault for a location, that of the agency which it last traded with
local Vault = {}
Vault.__index = Vault

---@param auth paytx.Auth
---@param settings table
---@param key string the account's
---@return paytx.Vault
function Vault.of_account(auth, settings, key)
  local issued_to = settings.client_secret
  if auth.scope then
    issued_to = issued_to .. "\n" .. auth.scope -- A token for another scope is of no use, but its refresh token is.
  end
  return setmetatable({
    key = key .. ":tokens",
    lock_key = key .. ":lock",
    issued_to = tokens.digest(issued_to),
    seed = settings.refresh_token and tokens.digest(settings.refresh_token),
  }, Vault)
end

---@param entry paytx.Entry?
---@param refused string? an access token that the provider turned down
---@return boolean
function Vault:can_use(entry, refused)
  if not (entry and entry.access_token) or entry.access_token == refused then
    return false
  elseif entry.issued_to ~= self.issued_to then
    return false
  elseif entry.renew_at and os.time() >= entry.renew_at then
    return false
  end
  return entry == self.entry or not self.seed or tokens.has_seen(entry, self.seed)
end

---@param stored paytx.Entry
---@return boolean whether the store has lost the tokens that this process holds, or has gone back to spent ones
function Vault:is_ahead_of(stored)
  if not self.entry then
    return false
  end
  return not (stored.access_token or stored.refresh_token) or tokens.succeeds(self.entry, stored)
end

---Gives the stored entry, or the process's own copy if that is ahead of it.
---@param call paytx.Call
---@return paytx.Entry? entry an empty one if there is none
---@return paytx.Error? err
function Vault:load(call)
  local stored, err = tokens.read(call, self.key)
  if err then
    return nil, err
  end
  stored = stored or {}
  call.account.secrets:add_tokens(stored)
  return self:is_ahead_of(stored) and self.entry or stored
end

---@param call paytx.Call
---@param entry paytx.Entry
function Vault:remember(call, entry)
  self.entry = entry
  call.account.secrets:add_tokens(entry)
end

-- An agency's entry is stored under the first refresh token that was known to be the agency's, its root. Each of the
-- others has a link that leads there.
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
function Vault.of_agency(account, root)
  local key = key_of(account, root)
  local issued_to = account.oauth.vault.issued_to
  return setmetatable({ key = key, lock_key = key .. ":lock", issued_to = issued_to, root = root }, Vault)
end

---Follows links to the root. An entry can lead to a later one, if a worker that did not know of it spent its token.
---@param call paytx.Call
---@param digest string of a refresh token
---@return string? root nil alone when the token is not known to be an agency's
---@return paytx.Error? err
function Vault.find_root(call, digest)
  local root
  for _ = 1, MOST_HOPS do
    local entry, err = tokens.read(call, key_of(call.account, digest))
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
---@param entry paytx.Entry an agency's, which belongs in this vault
---@return paytx.Error?
function Vault:publish(call, entry)
  local root = assert(self.root)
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

return Vault
