-- HoopAI is a white label of HighLevel, with the same host, headers and fields.

---@class paytx.providers.hoopai: paytx.Definition
local hoopai = {
  extends = "highlevel",
  title = "HoopAI",
  credentials_help = "create a token in your HoopAI sub-account, under Settings > Integrations > Private Integrations",
}

return hoopai
