# nutcracker (twemproxy) in front of three zipkv servers. See docs/sharding.md.
#
#   nutcracker --conf-file config/nutcracker.yml --stats-addr 127.0.0.1 --output /dev/stderr
#
# Without --stats-addr, its statistics port listens on every interface.
zipkv:
  listen: 127.0.0.1:22121
  redis: true

  # Changing any of these three moves keys to other servers.
  hash: murmur
  distribution: ketama
  hash_tag: "{}"

  # While a server is down, its keys give errors. Ejecting it would send them to the others, and
  # they would seem to vanish and later to go back in time.
  auto_eject_hosts: false
  timeout: 2000

  # One connection to each server keeps a client's pipelined commands in order.
  server_connections: 1

  # address:port:weight name. Keys follow the name, so a server can move to another address.
  servers:
    - 127.0.0.1:7001:1 shard-1
    - 127.0.0.1:7002:1 shard-2
    - 127.0.0.1:7003:1 shard-3
