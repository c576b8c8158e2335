// Reads a sandbox with a vendor's own package, and prints what it found as JSON.
// Usage: node sdks.js stripe|paddle|highlevel, with the account's settings on standard input.
const assert = require("node:assert");
const { readFileSync } = require("node:fs");

async function all(pages) {
  const rows = [];
  for await (const row of pages) rows.push(row);
  return rows;
}

const failure = (promise) => promise.then(assert.fail, (error) => error);

const VENDORS = {
  // This package takes no path, so it relies on the sandbox serving /v1 without a prefix.
  async stripe({ token }, url) {
    const Stripe = require("stripe");
    const stripe = new Stripe(token, { host: url.hostname, port: url.port, protocol: "http", telemetry: false });
    const charge = await stripe.charges.retrieve("ch_kilnc1e4a04", { expand: ["refunds", "balance_transaction"] });
    const [customer] = (await stripe.customers.search({ query: 'email:"Active@example.com"' })).data;
    const [subscription] = (await stripe.subscriptions.list({ customer: customer.id, status: "all" })).data;
    const payout = await stripe.payouts.retrieve("po_kiln20260323");
    const entries = await all(stripe.balanceTransactions.list({ payout: payout.id, limit: 3 }));
    return {
      sale: [charge.amount, charge.refunds.data[0].amount, charge.balance_transaction.fee],
      listed: (await all(stripe.charges.list({ limit: 4 }))).length,
      member: [subscription.status, subscription.items.data[0].price.product],
      payout: [payout.amount, entries.reduce((sum, entry) => sum + entry.net, 0)],
      missing: (await failure(stripe.charges.retrieve("ch_none"))).code,
    };
  },

  async paddle({ token }, url) {
    const { Paddle } = require("@paddle/paddle-node-sdk");
    const paddle = new Paddle(token, { environment: url.href });
    assert.equal(paddle.client.baseUrl, url.href);
    const include = ["address", "adjustments", "adjustments_totals", "business", "customer"];
    const sale = await paddle.transactions.get("txn_01shop00000000000000000002", { include });
    const [customer] = await all(paddle.customers.list({ email: ["active@example.com"] }));
    const [subscription] = await all(paddle.subscriptions.list({ customerId: [customer.id] }));
    return {
      sale: [sale.details.totals.total, sale.adjustments[0].action, sale.items[0].price.productId],
      listed: (await all(paddle.transactions.list({ perPage: 4, include }))).length,
      filtered: (await all(paddle.transactions.list({ perPage: 1, status: ["past_due"] }))).length,
      adjustments: (await all(paddle.adjustments.list({ perPage: 3 }))).length,
      member: [subscription.status, subscription.items[0].product.name],
      missing: (await failure(paddle.transactions.get("txn_none"))).code,
    };
  },

  async highlevel({ token, location_id }, url) {
    const { HighLevel } = require("@gohighlevel/api-client");
    HighLevel.BASE_URL = url.href;
    const client = new HighLevel({ privateIntegrationToken: token, logLevel: "none" });
    assert.equal(client.httpClient.defaults.baseURL, url.href);
    client.httpClient.defaults.proxy = false;
    const { contacts, payments } = client;
    const at = { altId: location_id, altType: "location" };
    const [sale] = await payments.getTransactionById({ ...at, transactionId: "69a5c3e1f04b7d2a9c1e4a01" });
    const order = await payments.getOrderById({ ...at, orderId: sale.entityId });
    const filters = [{ field: "email", operator: "eq", value: "active@example.com" }];
    const found = await contacts.searchContactsAdvanced({ locationId: location_id, pageLimit: 10, filters });
    const [subscription] = (await payments.listSubscriptions({ ...at, contactId: found.contacts[0].id })).data;
    return {
      sale: [sale.amount, order.items[0].name],
      listed: (await payments.listTransactions({ ...at, limit: 100 })).data.length,
      member: [subscription.status, subscription.recurringProduct.product.name],
      missing: (await failure(payments.getTransactionById({ ...at, transactionId: "none" }))).statusCode,
    };
  },
};

const settings = JSON.parse(readFileSync(0, "utf8"));
const url = new URL(settings.base_url);
assert.equal(url.hostname, "127.0.0.1");
VENDORS[process.argv[2]](settings, url).then((found) => console.log(JSON.stringify(found)));
