"""Django's Redis cache back end, against the server whose URL is the argument."""

import sys
import time

from django.conf import settings
from django.core.cache import cache

from redis_py import expect


def main(url: str) -> None:
    backend = "django.core.cache.backends.redis.RedisCache"
    settings.configure(CACHES={"default": {"BACKEND": backend, "LOCATION": url}})

    page = {"title": "Café", "tags": [1, 2.5, None]}
    cache.set("page", page)
    expect(cache.get("page"), page)
    expect((cache.add("page", "other"), cache.add("visits", 1)), (False, True))
    expect((cache.incr("visits", 10), cache.decr("visits")), (11, 10))
    expect(cache.get_or_set("lazy", lambda: "computed"), "computed")

    cache.set_many({"a": 1, "b": b"\0\xff"}, timeout=60)
    expect(cache.get_many(["a", "b", "missing"]), {"a": 1, "b": b"\0\xff"})
    cache.delete_many(["a", "b"])
    expect((cache.has_key("a"), cache.delete("lazy"), cache.delete("lazy")), (False, True, False))

    expect((cache.touch("page", None), cache.touch("visits", 1)), (True, True))
    time.sleep(1.1)
    expect(cache.get_many(["page", "visits"]), {"page": page})

    cache.clear()
    cache.set("finished", True)


if __name__ == "__main__":
    main(sys.argv[1])
