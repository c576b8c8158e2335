// Stripe's official package in a loop, asking for what paytx asks for. Prints the CPU microseconds of one call.
// Usage: node stripe.js COUNT, in the environment that bench/stripe.lua makes.
const assert = require("node:assert");
const Stripe = require("stripe");

const { env } = process;
const { hostname, port } = new URL(env.PAYTX_STRIPE_BASE_URL);
assert.strictEqual(hostname, "127.0.0.1");
const client = new Stripe(env.PAYTX_STRIPE_TOKEN, { host: hostname, port, telemetry: false });
const expand = ["balance_transaction", "refunds", "customer"];

async function fetchMany(count) {
  for (let i = 0; i < count; i++) {
    const charge = await client.charges.retrieve(env.TRANSACTION_ID, { expand });
    assert.strictEqual(charge.id, env.TRANSACTION_ID);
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
