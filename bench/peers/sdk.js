// HighLevel's official SDK in a loop. Prints the CPU microseconds of one call.
// Usage: node sdk.js COUNT, in the environment of bench/upstream.lua.
const assert = require("node:assert");
const { HighLevel } = require("@gohighlevel/api-client");

const { env } = process;
assert.match(env.PAYTX_HIGHLEVEL_BASE_URL, /^https:\/\/127\.0\.0\.1:/);
HighLevel.BASE_URL = env.PAYTX_HIGHLEVEL_BASE_URL;
const client = new HighLevel({ privateIntegrationToken: env.PAYTX_HIGHLEVEL_TOKEN });
const query = { transactionId: env.TRANSACTION_ID, altId: env.PAYTX_HIGHLEVEL_LOCATION_ID, altType: "location" };

async function fetchMany(count) {
  for (let i = 0; i < count; i++) {
    const [transaction] = await client.payments.getTransactionById(query);
    assert.strictEqual(transaction._id, env.TRANSACTION_ID);
  }
}

async function main(count) {
  await fetchMany(Math.floor(count / 4));
  const start = process.cpuUsage();
  await fetchMany(count);
  const { user, system } = process.cpuUsage(start);
  console.log(((user + system) / count).toFixed(2));
}

main(Number(process.argv[2]));
