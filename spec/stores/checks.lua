-- What every store promises. Plain functions, so that they also run inside nginx.
-- Each takes a store, a key that is not in use, and a function that sleeps.
local assert = require("luassert")

local checks = {}

local function assert_about(seconds, left)
  assert.is_true(left > seconds - 30 and left <= seconds + 0.01, ("%s is not about %s"):format(left, seconds))
end

checks["gives nil and no message for a key with no value"] = function(store, key)
  local value, message = store:get(key)
  assert.same({}, { value, message })
end

checks["gives back the last value, byte for byte, as it grows and shrinks"] = function(store, key)
  assert.is_true(store:lock(key .. ":lock", "me", 60))
  for _, value in ipairs({ "a", '{"é":"\\/\r\n"}', ("b"):rep(3840), ("c"):rep(20000), "", "d\0e\0", "007" }) do
    assert.is_true(store:set(key, value))
    assert.same({ value }, { store:get(key) })
  end
  assert.is_true(store:set(key .. ":other", "f"))
  assert.same({ "007", "f" }, { store:get(key), (store:get(key .. ":other")) })
  assert.is_true(store:unlock(key .. ":lock", "me"))
end

checks["gives a lock to one owner, who alone can free it"] = function(store, key)
  assert.is_true(store:lock(key, "first", 60))
  assert.same({ false }, { store:lock(key, "second", 60) })
  assert.is_true(store:unlock(key, "second"))
  assert.is_false(store:lock(key, "second", 60))
  assert.is_true(store:unlock(key, "first"))
  assert.is_true(store:lock(key, "second", 60))
  assert.is_true(store:unlock(key, "second"))
  assert.is_true(store:unlock(key, "second"))
end

checks["lets one owner hold two locks, and free each apart"] = function(store, key)
  assert.same({ true, true }, { store:lock(key, "me", 60), (store:lock(key .. ":other", "me", 60)) })
  assert.is_true(store:unlock(key .. ":other", "me"))
  assert.is_true(store:unlock(key .. ":never", "me"))
  assert.is_false(store:lock(key, "you", 60))
  assert.is_true(store:unlock(key, "me"))
  assert.is_true(store:lock(key, "you", 60))
  assert.is_true(store:unlock(key, "you"))
end

checks["frees the lock of a holder that is gone"] = function(store, key, sleep)
  assert.is_true(store:lock(key, "gone", 0.02))
  sleep(0.05)
  assert.is_true(store:lock(key, "next", 60))
  assert.is_true(store:unlock(key, "gone"))
  assert.is_false(store:lock(key, "third", 60))
  assert.is_true(store:unlock(key, "next"))
end

checks["counts from zero, up and down, for each key"] = function(store, key)
  assert.equal(1, store:increment(key, 1))
  assert.equal(6, store:increment(key, 5))
  assert.equal(5, store:increment(key, -1))
  assert.equal(-1, store:increment(key .. ":other", -1))
end

checks["gives a lease to the first claim, and its time left to the rest"] = function(store, key)
  assert.equal(0, store:remaining(key))
  assert.equal(0, store:claim(key, 100))
  assert_about(100, store:claim(key, 900))
  assert_about(100, store:remaining(key))
  assert.equal(0, store:claim(key .. ":other", 100))
end

checks["ends a lease, however short"] = function(store, key, sleep)
  assert.equal(0, store:claim(key, 0.0001))
  assert.is_true(store:extend(key .. ":other", 0.0001))
  sleep(0.02)
  assert.same({ 0, 0 }, { store:remaining(key), (store:remaining(key .. ":other")) })
  assert.equal(0, store:claim(key, 100))
end

checks["never ends a lease early"] = function(store, key, sleep)
  local now = require("paytx.core").now
  for round = 1, 10 do
    local began = now()
    assert.equal(0, store:claim(key .. round, 0.0109))
    while store:claim(key .. round, 1) > 0 do
      sleep(0.001)
    end
    assert.is_true(now() - began >= 0.0109)
  end
end

checks["starts or lengthens a lease with extend, and never shortens one"] = function(store, key)
  assert.is_true(store:extend(key, 100))
  assert_about(100, store:remaining(key))
  assert.is_true(store:extend(key, 366 * 86400))
  assert.is_true(store:extend(key, 1))
  assert_about(366 * 86400, store:claim(key, 1))
end

-- The rest are for a store that shares what `verify` remembers.

checks["cache: recalls the last value and its time left, until it ends or is discarded"] = function(store, key, sleep)
  for _, seconds in ipairs({ 50, 3600, 50 }) do
    assert.is_true(store:remember(key, "7 é\n" .. seconds, seconds))
    local found = store:recall({ key .. ":never", key })
    assert.same({ nil, "7 é\n" .. seconds }, { found[key .. ":never"], found[key].value })
    assert_about(seconds, found[key].seconds)
  end
  assert.same({ true, true }, { store:discard(key), (store:discard(key)) })
  assert.is_true(store:remember(key .. ":other", "brief", 0.0001))
  sleep(0.02)
  assert.same({}, store:recall({ key, key .. ":other" }))
end

checks["cache: renews the value that is there, never for less time, and else takes the new one"] = function(store, key)
  assert.equal("1", store:renew(key, "1", 100))
  assert.equal("1", store:renew(key, "2", 3600))
  assert_about(3600, store:recall({ key })[key].seconds)
  assert.equal("1", store:renew(key, "2", 100))
  assert_about(3600, store:recall({ key })[key].seconds)
  store:discard(key)
  assert.equal("3", store:renew(key, "3", 3600))
end

checks["cache: discards a lease"] = function(store, key)
  assert.equal(0, store:claim(key, 100))
  assert.is_true(store:discard(key))
  assert.equal(0, store:claim(key, 100))
end

return checks
