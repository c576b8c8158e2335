-- HoopAI is a white label of HighLevel, with the same host, headers and fields.

---@type paytx.Definition
return {
  extends = "highlevel",
  title = "HoopAI",
  credentials_help = "create a token in your HoopAI sub-account, under Settings > Private Integrations",
}
