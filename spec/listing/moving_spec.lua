local ledger = require("spec.listing.ledger")
local random = require("spec.support.random")
local scripted = require("spec.support.scripted")

local run = scripted.run

local function copy(rows)
  local result = {}
  for index, row in ipairs(rows) do
    result[index] = row
  end
  return result
end

-- Each changes a ledger in place. `fresh` gives an id that is not in use.
local CHANGES = {
  function(rows, dice, fresh)
    for _ = 1, dice:pick({ 1, 1, 2, 7, 40 }) do
      table.insert(rows, 1, ledger.new_row(fresh()))
    end
  end,
  function(rows, dice)
    local index = dice:integer(1, #rows)
    for _ = 1, math.min(dice:pick({ 1, 1, 3, 12 }), #rows - index + 1, #rows - 2) do
      table.remove(rows, index)
    end
  end,
  function(rows, dice)
    local a, b = dice:integer(1, #rows), dice:integer(1, #rows)
    rows[a], rows[b] = rows[b], rows[a]
  end,
  function(rows, dice)
    local row = table.remove(rows, dice:integer(1, #rows))
    table.insert(rows, dice:integer(1, #rows + 1), row)
  end,
  function(rows, dice, fresh)
    table.insert(rows, dice:integer(1, #rows + 1), ledger.old_row(fresh()))
  end,
}

-- Pages that travel side by side reach the server in any order, so a reply may show the ledger of a moment ago.
local function restless(dice, first)
  local history, last_id, changes_left = { first }, 100000, dice:integer(1, 8)
  local function fresh()
    last_id = last_id + 1
    return last_id
  end
  local function rows_now()
    if changes_left > 0 and dice:integer(1, 2) == 1 then
      local rows = copy(history[#history])
      dice:pick(CHANGES)(rows, dice, fresh)
      history[#history + 1], changes_left = rows, changes_left - 1
    else
      history[#history + 1] = history[#history]
    end
    return history[math.max(#history - dice:integer(0, 2), 1)]
  end
  return rows_now, history
end

local function count_changes(history)
  local count = 0
  for index = 2, #history do
    count = count + (history[index] ~= history[index - 1] and 1 or 0)
  end
  return count
end

local function count_old(ids, first_new_id)
  local count = 0
  for _, id in ipairs(ids) do
    count = count + (tonumber(id) < first_new_id and 1 or 0)
  end
  return count
end

local function there_throughout(history)
  local times, ids = {}, {}
  for _, rows in ipairs(history) do
    for _, row in ipairs(rows) do
      times[row.id] = (times[row.id] or 0) + 1
      ids[#ids + 1] = times[row.id] == #history and row.id or nil
    end
  end
  return ids
end

for _, provider in ipairs({ "highlevel", "kajabi" }) do
  describe(("a %s listing whose ledger changes"):format(provider), function()
    for group = 1, random.rounds(8) do
      it(
        "gives once each row that was there throughout, for the seeds of group " .. group,
        run(function()
          for seed = group * 25, group * 25 + 24 do
            local dice = random.new(seed)
            local most = dice:pick({ 3, 10, 25, 100 })
            local rows_now, history = restless(dice, ledger.rows(dice:integer(most, math.min(most * 9, 350))))
            local ids, err = ledger.drain(ledger.client(provider, rows_now, { most = most }):list())
            local given = {}
            for _, id in ipairs(ids) do
              assert(not given[id], ("seed %d: row %s came twice"):format(seed, id))
              given[id] = true
            end
            if err then
              assert.matches("changed each time", err.message)
              assert(count_changes(history) >= 3, ("seed %d: it gave up too soon"):format(seed))
            end
            for _, id in ipairs(err and {} or there_throughout(history)) do
              assert(given[id], ("seed %d: row %s was lost"):format(seed, id))
            end
          end
        end)
      )
    end

    it(
      "never fails for sales that keep arriving",
      run(function()
        local rows = ledger.rows(250)
        local function busy()
          for _ = 1, 5 do
            table.insert(rows, 1, ledger.new_row(1000 + #rows))
          end
          return rows
        end
        local ids, err = ledger.drain(ledger.client(provider, busy):list())
        assert.same({ 250 }, { count_old(ids, 1000), err })
      end)
    )

    local function list_in_rush(page_size, arrivals)
      local rows, asked = ledger.rows(page_size * 4), 0
      local function busy()
        asked = asked + 1
        assert(asked < 5000, "the listing does not end")
        for _ = 1, arrivals do
          table.insert(rows, 1, ledger.new_row(1000 + #rows))
        end
        return rows
      end
      return ledger.drain(ledger.client(provider, busy, { most = page_size }):list())
    end

    it(
      "reaches the end though sales arrive as fast as overlapping pages advance",
      run(function()
        for _, page_size in ipairs({ 2, 3 }) do
          local ids, err = list_in_rush(page_size, page_size - 1)
          assert.same({ page_size * 4 }, { count_old(ids, 1000), err })
        end
      end)
    )

    it(
      "fails, and does not go on for ever, when a page of sales arrives for each that is read",
      run(function()
        for _, arrivals in ipairs({ 5, 12 }) do
          assert.matches("grows faster", select(2, list_in_rush(5, arrivals)).message)
        end
      end)
    )

    it(
      "gives up when old rows keep turning up",
      run(function()
        local rows = ledger.rows(250)
        local function backdating()
          table.insert(rows, 1, ledger.old_row(1000 + #rows))
          return rows
        end
        local _, err = ledger.drain(ledger.client(provider, backdating):list())
        assert.equal("bad_reply", err.kind)
      end)
    )

    it(
      "does not give up for old rows that the filter leaves out",
      run(function()
        local rows = ledger.rows(250)
        local function backdating()
          table.insert(rows, 1, { id = tostring(1000 + #rows), at = "2020-01-01T00:00:00Z" })
          return rows
        end
        local ids, err = ledger.drain(ledger.client(provider, backdating):list({ month = "2026-03" }))
        assert.same({ 250 }, { #ids, err })
      end)
    )
  end)

  describe(("a %s listing whose ledger stands still"):format(provider), function()
    it(
      "is whole and in order, whatever the server makes of the page size",
      run(function()
        local servers = { {}, { most = 1 }, { most = 2 }, { most = 25 }, { fixed_size = 25 }, { surplus = 9 } }
        for _, quirks in ipairs(servers) do
          for _, count in ipairs({ 0, 1, 24, 25, 26, 40, 60, 100, 101, 196, 197 }) do
            local rows = ledger.rows(count)
            assert.same(
              { ledger.ids(rows) },
              { ledger.drain(ledger.client(provider, ledger.still(rows), quirks):list()) }
            )
          end
        end
      end)
    )

    it(
      "says at its end how many rows were counted and never given",
      run(function()
        for _, case in ipairs({ { 0, 0 }, { 0, 7 }, { 30, 0 }, { 30, 2 }, { 450, 0 }, { 450, 300 }, { 450, -9 } }) do
          local cursor = ledger.client(provider, ledger.still(ledger.rows(case[1])), { surplus = case[2] }):list()
          assert.is_nil(cursor.shortfall)
          assert.same({ case[1], math.max(case[2], 0) }, { #ledger.drain(cursor), cursor.shortfall })
        end
      end)
    )

    it(
      "is whole though the count is too low",
      run(function()
        for _, surplus in ipairs({ -1, -120, -260, -420 }) do
          local rows = ledger.rows(450)
          local client = ledger.client(provider, ledger.still(rows), { surplus = surplus })
          assert.same({ ledger.ids(rows) }, { ledger.drain(client:list()) })
        end
      end)
    )

    it(
      "does not multiply its requests when every page comes short",
      run(function()
        local rows = ledger.rows(3000)
        for index = 105, #rows, 10 do
          rows[index].is_hidden = true
        end
        local client, requests = ledger.client(provider, ledger.still(rows))
        assert.same(2710, #ledger.drain(client:list()))
        assert(#requests < 300, #requests .. " requests")
      end)
    )

    it(
      "is read once",
      run(function()
        local client, requests = ledger.client(provider, ledger.still(ledger.rows(1200)))
        assert.equal(1200, #ledger.drain(client:list()))
        assert(#requests <= 15, #requests .. " requests")
      end)
    )
  end)
end

describe("a Kajabi page that is empty, and links to another", function()
  local function list_hiding(first, last)
    local rows, shown = ledger.rows(900), {}
    for index, row in ipairs(rows) do
      row.is_hidden = index >= first and index <= last
      shown[#shown + 1] = not row.is_hidden and row or nil
    end
    return ledger.ids(shown), ledger.drain(ledger.client("kajabi", ledger.still(rows)):list())
  end

  it(
    "is not the end",
    run(function()
      local shown, ids, err = list_hiding(90, 230)
      assert.same({ shown }, { ids, err })
    end)
  )

  it(
    "fails the listing when one follows another",
    run(function()
      local _, _, err = list_hiding(101, 800)
      assert.equal("bad_reply", err.kind)
    end)
  )
end)

describe("a server that stops heeding the offset", function()
  it(
    "fails the listing, however few rows are left",
    run(function()
      for _, case in ipairs({ { 150, 0 }, { 196, 0 }, { 900, 0 }, { 250, 100 }, { 205, 100 }, { 900, 300 } }) do
        local client = ledger.client("highlevel", ledger.still(ledger.rows(case[1])), { last_offset = case[2] })
        local ids, err = ledger.drain(client:list())
        assert(err and err.kind == "bad_reply", ("%d of %d rows, and no error"):format(#ids, case[1]))
      end
    end)
  )
end)
