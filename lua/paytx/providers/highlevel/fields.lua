-- The fields that HighLevel documents for a transaction. The snapshots and `meta` are listed without their members,
-- which are a processor's or the merchant's own.
local paths = require("paytx.providers.paths")

---@class paytx.providers.highlevel.fields
local fields = {}

fields.DOCUMENTED = paths.of({
  "_id altId altType contactId mergedFromContactId currency amount amountRefunded status liveMode",
  "entityType entityId subscriptionId chargeId chargeSnapshot ipAddress createdAt updatedAt createdBy",
  -- Only a look-up has these.
  "contactSnapshot invoiceId meta markAsTest isParent receiptId qboSynced qboResponse traceId",
  entitySource = { "type subType id name meta" },
  paymentProvider = { "type connectedAccount" },
  -- Only a list row has these.
  "contactName contactEmail paymentProviderType paymentProviderConnectedAccount paymentMethod fulfilledAt",
  "entitySourceType entitySourceSubType entitySourceId entitySourceName entitySourceMeta",
})

return fields
