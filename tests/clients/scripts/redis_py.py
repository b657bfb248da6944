"""redis-py with its default settings, against the server whose URL is the argument."""

import asyncio
import sys
import threading

import redis
import redis.asyncio


def expect(actual: object, expected: object) -> None:
    if actual != expected:
        raise AssertionError(f"got {actual!r}, expected {expected!r}")


def data_types(client: redis.Redis) -> None:
    expect(client.set("bytes", b"\0\r\n\xff", ex=100), True)
    expect(client.mget("bytes", "missing"), [b"\0\r\n\xff", None])
    expect(client.incrbyfloat("price", 1.5), 1.5)
    expect(client.hset("profile", mapping={"name": "Jack", "age": 28}), 2)
    expect(client.hgetall("profile"), {b"name": b"Jack", b"age": b"28"})
    expect(client.rpush("list", 1, "two"), 2)
    expect(client.lrange("list", 0, -1), [b"1", b"two"])
    expect(client.sadd("tags", "a", "b"), 2)
    expect(set(client.smembers("tags")), {b"a", b"b"})
    expect(client.zadd("board", {"a": 1, "b": 2.5}), 2)
    ranking = client.zrange("board", 0, -1, withscores=True)
    expect([tuple(pair) for pair in ranking], [(b"a", 1.0), (b"b", 2.5)])
    expect(set(client.scan_iter("b*", count=2)), {b"bytes", b"board"})
    try:
        client.lpush("profile", "x")
    except redis.ResponseError as error:
        expect(str(error).split()[0], "WRONGTYPE")
    else:
        raise AssertionError("LPUSH on a hash succeeded")


def transactions(client: redis.Redis) -> None:
    expect(client.pipeline().set("balance", 9).incr("balance").execute(), [True, 10])
    seen: list[int] = []

    def double(pipeline: redis.client.Pipeline) -> None:
        seen.append(int(pipeline.get("balance")))
        if len(seen) == 1:
            client.incrby("balance", 5)
        pipeline.multi()
        pipeline.set("balance", seen[-1] * 2)

    client.transaction(double, "balance")
    expect((seen, client.get("balance")), ([10, 15], b"30"))


def queue(client: redis.Redis) -> None:
    expect(client.blpop(["jobs"], timeout=0.01), None)
    threading.Timer(0.05, client.rpush, ["jobs", "resize"]).start()
    expect(tuple(client.blpop(["jobs"], timeout=30)), (b"jobs", b"resize"))


def messages(client: redis.Redis) -> None:
    with client.pubsub() as subscriber:
        subscriber.psubscribe("news.*")
        expect(subscriber.get_message(timeout=30)["type"], "psubscribe")
        expect(client.publish("news.today", "hello"), 1)
        message = subscriber.get_message(timeout=30)
        expect((message["channel"], message["data"]), (b"news.today", b"hello"))


def administration(client: redis.Redis) -> None:
    """The library parses each of these replies into a structure of its own."""
    expect(client.info()["db0"]["keys"], client.dbsize())
    expect(client.info("commandstats")["cmdstat_hset"]["calls"], 1)
    expect(client.client_setname("tester"), True)
    expect(client.client_info()["name"], "tester")
    expect([each["name"] for each in client.client_list()].count("tester"), 1)
    expect(client.config_set("slowlog-log-slower-than", 0), True)
    expect(client.config_get("slowlog-log-slower-than"), {"slowlog-log-slower-than": "0"})
    client.get("slow")
    expect(client.slowlog_get(1)[0]["command"], b"GET slow")
    expect(client.command()["get"]["arity"], 2)


async def asynchronous(url: str) -> None:
    async with redis.asyncio.from_url(url) as client:
        counts = await asyncio.gather(*(client.incr("count") for _ in range(20)))
        expect(sorted(counts), list(range(1, 21)))


def main(url: str) -> None:
    client = redis.from_url(url)
    for check in (data_types, transactions, queue, messages, administration):
        check(client)
    asyncio.run(asynchronous(url))
    client.set("finished", "redis-py")


if __name__ == "__main__":
    main(sys.argv[1])
