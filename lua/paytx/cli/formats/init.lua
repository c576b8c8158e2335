-- The formats in which rows are printed. A row is any plain table, and its layout says how to show it.
local core = require("paytx.core")
local currencies = require("paytx.money.currencies")
local decimal = require("paytx.money.decimal")
local encoder = require("paytx.json.encoder")
local exit = require("paytx.cli.exit")
local text = require("paytx.text")

---@class paytx.cli.formats
local formats = {}

---@class paytx.cli.Column
---@field name string what CSV and --columns call it
---@field field? string the field that holds its value, if that is not `name`
---@field part? string the table in the row that has the field
---@field value? fun(row: table): string? in place of a field
---@field is_money? boolean the field is in minor units of the `currency` beside it
---@field is_optional? boolean it is shown only when --columns names it

---@class paytx.cli.Layout
---@field columns paytx.cli.Column[] those of CSV, from which --columns picks
---@field table? (paytx.cli.TableColumn|string)[] those of the table, or their names; by default, the same
---@field order? paytx.json.Order of the keys in JSON
---@field card? fun(row: table): paytx.display.Fact[] one row in full

---Turns rows into text. Each function gives whole lines, or "".
---@class paytx.cli.Format
---@field row fun(row: table): string
---@field finish fun(): string
---@field release? fun(): string gives up the rows that it was holding back, because the next ones are slow to come

---@class paytx.cli.FormatOptions
---@field format paytx.cli.FormatName
---@field out paytx.cli.Stream
---@field columns? string[] the names that --columns gave
---@field raw? boolean
---@field bom? boolean
---@field decimal_comma? boolean
---@field has_accounts? boolean the rows come from several accounts

---@alias paytx.cli.FormatName "table"|"card"|"json"|"jsonl"|"csv"

---How the table and the card paint the status of a transaction or a holding.
formats.STATUS_STYLES = {
  succeeded = "green",
  active = "green",
  trialing = "green",
  pending = "yellow",
  paused = "yellow",
  partially_refunded = "yellow",
  refunded = "yellow",
  ["see refund"] = "yellow",
  failed = "red",
  past_due = "red",
  disputed = "red",
  ["charged back"] = "red",
  ["part charged back"] = "red",
  ["see dispute"] = "red",
  canceled = "dim",
  ended = "dim",
  unknown = "dim",
  ["counted elsewhere"] = "dim",
}

local BYTE_ORDER_MARK = "\239\187\191"
local MARGIN, LABEL_WIDTH = "  ", 14
local ABSENT = {}

---@type paytx.cli.Column
local RAW = {
  name = "raw",
  value = function(row)
    return encoder.encode(row.raw)
  end,
}

---A column that joins one field of each element of a list.
---@param name string the column's, and the list's
---@param field string
---@return paytx.cli.Column
function formats.joined(name, field)
  local function value(row)
    local list = row[name] or ABSENT
    if not list[2] then
      return list[1] and list[1][field]
    end
    local values = {}
    for _, element in ipairs(list) do
      values[#values + 1] = element[field]
    end
    return table.concat(values, " | ")
  end
  return { name = name, value = value }
end

---Refuses a name that is no column's.
---@param layout paytx.cli.Layout
---@param name string
---@return paytx.cli.Column
local function column_named(layout, name)
  local names = {}
  for index, column in ipairs(layout.columns) do
    if column.name == name then
      return column
    end
    names[index] = column.name
  end
  return exit.refuse('--columns: there is no column "%s"; the columns are %s', name, table.concat(names, ", "))
end

---@param layout paytx.cli.Layout
---@param options paytx.cli.FormatOptions
---@param usual (paytx.cli.Column|string)[] what is shown without --columns
---@return paytx.cli.Column[]
local function chosen_columns(layout, options, usual)
  local columns, lacks_raw = {}, options.raw
  for _, wanted in ipairs(options.columns or usual) do
    if wanted == RAW.name and options.raw then
      columns[#columns + 1], lacks_raw = RAW, false
    elseif type(wanted) == "string" then
      columns[#columns + 1] = column_named(layout, wanted)
    elseif not wanted.is_optional then
      columns[#columns + 1] = wanted
    end
  end
  if lacks_raw then
    columns[#columns + 1] = RAW
  end
  return columns
end

---Makes the function that gives a row's cells. Its table is used again for the next row.
---@param columns paytx.cli.Column[]
---@param spell_money fun(minor: integer, currency: string): string?
---@return fun(row: table): table
local function cell_reader(columns, spell_money)
  local cells, fields, others = {}, {}, {}
  for index, column in ipairs(columns) do
    fields[index] = column.field or column.name
    local needs_work = column.value or column.part or column.is_money
    others[index] = needs_work and column or false
  end
  return function(row)
    for index = 1, #fields do
      local column = others[index]
      if not column then
        cells[index] = row[fields[index]]
      elseif column.value then
        cells[index] = column.value(row)
      else
        local holder = row
        if column.part then
          holder = row[column.part] or ABSENT
        end
        local value = holder[fields[index]]
        if value and column.is_money then
          value = holder.currency and spell_money(value, holder.currency)
        end
        cells[index] = value
      end
    end
    return cells
  end
end

---A row's money has been checked, so this leaves out the checks of `money.format`.
---@param minor integer
---@param currency string
---@return string
local function figure(minor, currency)
  return decimal.format(minor, currencies.decimals_of(currency))
end

---@return string
local function nothing()
  return ""
end

---@type table<paytx.cli.FormatName, fun(layout: paytx.cli.Layout, options: paytx.cli.FormatOptions): paytx.cli.Format>
local makers = {}

function makers.csv(layout, options)
  local columns, names, are_figures, are_text = chosen_columns(layout, options, layout.columns), {}, {}, {}
  for index, column in ipairs(columns) do
    names[index], are_figures[index], are_text[index] = column.name, column.is_money == true, false
  end
  local cells_of, separator = cell_reader(columns, figure), options.decimal_comma and ";" or ","
  local spell = options.out.terminal and text.visible or nil
  local header = (options.bom and BYTE_ORDER_MARK or "") .. core.csv_line(names, are_text, separator)
  return {
    row = function(row)
      local before = header
      header = ""
      return before .. core.csv_line(cells_of(row), are_figures, separator, spell)
    end,
    finish = function()
      return header
    end,
  }
end

function makers.table(layout, options)
  local columns = chosen_columns(layout, options, layout.table or layout.columns)
  local cells_of = cell_reader(columns, require("paytx.display").money)
  return require("paytx.cli.formats.table").new(columns, cells_of, options)
end

---@param layout paytx.cli.Layout one with an `order`
---@param options paytx.cli.FormatOptions
---@return paytx.json.Order
local function order_of(layout, options)
  local order, ranks = assert(layout.order), {}
  for key, rank in pairs(order.ranks) do
    ranks[key] = rank
  end
  if not options.raw then
    ranks.raw = encoder.HIDDEN
  end
  return { ranks = ranks, members = order.members }
end

function makers.jsonl(layout, options)
  local order = order_of(layout, options)
  return {
    row = function(row)
      return encoder.encode(row, order) .. "\n"
    end,
    finish = nothing,
  }
end

---This is one indented array, however the run ends.
function makers.json(layout, options)
  local order, closing, started = order_of(layout, options), MARGIN .. "}", false
  return {
    -- An object's last line waits until it is known whether a comma follows.
    row = function(row)
      local before = started and closing .. ",\n" or "[\n"
      started = true
      return before .. MARGIN .. encoder.encode(row, order, MARGIN):sub(1, -#closing - 1)
    end,
    finish = function()
      return started and closing .. "\n]\n" or "[]\n"
    end,
  }
end

---This stands in for the table with one id, or with --raw: each row in full, with one fact per line.
function makers.card(layout, options)
  local out, separator = options.out, ""
  local function labelled(label, value)
    return MARGIN .. out:paint(text.pad(label, LABEL_WIDTH), "dim") .. value
  end
  return {
    row = function(row)
      local lines = { separator .. out:paint(text.strip(row.account .. " " .. (row.id or "")), "bold") }
      for index, fact in ipairs(layout.card(row)) do
        local value = out:fold(text.strip(fact.value), #MARGIN + LABEL_WIDTH)
        lines[index + 1] = labelled(fact.label, out:paint(value, fact.style))
      end
      if options.raw then
        lines[#lines + 1] = labelled("Reply", encoder.encode(row.raw, nil, MARGIN))
      end
      separator = "\n"
      return table.concat(lines, "\n") .. "\n"
    end,
    finish = nothing,
  }
end

---@param layout paytx.cli.Layout
---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function formats.new(layout, options)
  return makers[options.format](layout, options)
end

return formats
