// Signs or checks deliveries with a vendor's own package, which sends nothing to do so.
// Usage: node signatures.js stripe|paddle sign|check, with a JSON list on standard input. It prints a list of results.
const { readFileSync } = require("node:fs");
const { Paddle } = require("@paddle/paddle-node-sdk");
const { webhooks } = require("stripe");

const VENDORS = {
  stripe: {
    sign: ({ body, secret, time }) => webhooks.generateTestHeaderString({ payload: body, secret, timestamp: time }),
    check: ({ body, header, secret }) => webhooks.signature.verifyHeader(body, header, secret, 300),
  },
  // This package cannot sign. It allows five seconds, so its clock is set to the time of the delivery.
  paddle: {
    async check({ body, header, secret, time }) {
      const RealDate = Date;
      globalThis.Date = class extends RealDate {
        constructor(moment = time * 1000) {
          super(moment);
        }
      };
      try {
        return await new Paddle("unused").webhooks.isSignatureValid(body, secret, header);
      } finally {
        globalThis.Date = RealDate;
      }
    },
  },
};

async function main([vendor, action]) {
  const work = VENDORS[vendor][action];
  const results = [];
  for (const delivery of JSON.parse(readFileSync(0, "utf8"))) {
    try {
      results.push(await work(delivery));
    } catch (error) {
      if (action === "sign" || !/signature/i.test(`${error.type} ${error.message}`)) throw error;
      results.push(false);
    }
  }
  console.log(JSON.stringify(results));
}

main(process.argv.slice(2));
