local process = require("spec.support.process")

local function headings_of(text)
  local anchors = {}
  for heading in ("\n" .. text:gsub("```.-```", "")):gmatch("\n#+ ([^\n]+)") do
    anchors[heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
  end
  return anchors
end

describe("the manual #once", function()
  it("has no link that leads nowhere", function()
    local broken, count = {}, 0
    for page in
      process.run({ "find", "README.md", "CHANGELOG.md", "docs", "spec", "-name", "*.md" }).stdout:gmatch("[^\n]+")
    do
      for file, anchor in process.read_file(page):gsub("```.-```", ""):gmatch("%]%(([^:#)]*)#?([^:)]*)%)") do
        local path = file == "" and page or (page:match("^.*/") or "") .. file
        local target = io.open(path)
        if not target or (anchor ~= "" and not headings_of(target:read("*a"))[anchor]) then
          broken[#broken + 1] = ("%s: %s#%s"):format(page, file, anchor)
        end
        count = count + 1
        assert(not target or target:close())
      end
    end
    assert.is_true(count > 100)
    assert.same({}, broken)
  end)
end)
