// node-redis with its default settings, against the server whose URL is the argument.
// This is CommonJS because `import` does not look under NODE_PATH.

const { deepEqual, rejects } = require("node:assert/strict");
const { createClient, WatchError } = require("redis");

/** @typedef {import("redis").RedisClientType} Client */

/** @param {Client} client */
async function dataTypes(client) {
  deepEqual(await client.set("greeting", "héllo", { EX: 100 }), "OK");
  deepEqual(await client.mGet(["greeting", "missing"]), ["héllo", null]);
  deepEqual(await client.hSet("profile", { name: "Jack", age: 28 }), 2);
  deepEqual({ ...(await client.hGetAll("profile")) }, { name: "Jack", age: "28" });
  deepEqual(await client.rPush("list", ["1", "two"]), 2);
  deepEqual(await client.lRange("list", 0, -1), ["1", "two"]);
  deepEqual(await client.sAdd("tags", ["a", "b"]), 2);
  deepEqual((await client.sMembers("tags")).sort(), ["a", "b"]);
  const board = [
    { value: "a", score: 1 },
    { value: "b", score: 2.5 },
  ];
  deepEqual(await client.zAdd("board", board), 2);
  deepEqual(await client.zRangeWithScores("board", 0, -1), board);
  await rejects(client.lPush("profile", "x"), /WRONGTYPE/);

  const keys = new Set();
  for await (const page of client.scanIterator({ COUNT: 2 })) page.forEach((key) => keys.add(key));
  deepEqual([...keys].sort(), ["board", "greeting", "list", "profile", "tags"]);
}

/** @param {Client} client @param {Client} other */
async function pipelinesAndTransactions(client, other) {
  const numbers = Array.from({ length: 500 }, (_, n) => n + 1);
  deepEqual(await Promise.all(numbers.map(() => client.incr("count"))), numbers);
  deepEqual(await client.multi().set("balance", "9").incr("balance").exec(), ["OK", 10]);
  await client.watch("balance");
  await other.incr("balance");
  await rejects(client.multi().set("balance", "0").exec(), WatchError);
  deepEqual(await client.get("balance"), "11");
}

/** @param {Client} client @param {Client} other */
async function queueAndMessages(client, other) {
  const job = other.blPop("jobs", 30);
  await client.rPush("jobs", "resize");
  deepEqual(await job, { key: "jobs", element: "resize" });

  let deliver;
  const message = new Promise((resolve) => (deliver = resolve));
  await other.subscribe("news", deliver);
  deepEqual(await client.publish("news", "hello"), 1);
  deepEqual(await message, "hello");
}

/** @param {string} url */
async function main(url) {
  const client = await createClient({ url }).connect();
  const other = await client.duplicate().connect();
  await dataTypes(client);
  await pipelinesAndTransactions(client, other);
  await queueAndMessages(client, other);
  await client.set("finished", "node-redis");
  await Promise.all([client.close(), other.close()]);
}

main(process.argv[2]);
