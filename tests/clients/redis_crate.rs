//! The `redis` crate against a server in this process, in both protocols.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc;
use std::time::Duration;

use redis::{AsyncCommands, Client, Commands, ConnectionInfo, ProtocolVersion, PushKind, Value};
use zipkv::{Config, Server};

const PROTOCOLS: [ProtocolVersion; 2] = [ProtocolVersion::RESP2, ProtocolVersion::RESP3];
const REPLY_LIMIT: Duration = Duration::from_secs(60);

fn start(protocol: ProtocolVersion) -> (Server, Client) {
    let server = Server::start(Config::ephemeral()).unwrap();
    let info: ConnectionInfo = server.url().parse().unwrap();
    let settings = info.redis_settings().clone().set_protocol(protocol);
    (server, Client::open(info.set_redis_settings(settings)).unwrap())
}

#[test]
fn typed_commands_round_trip() -> redis::RedisResult<()> {
    for protocol in PROTOCOLS {
        let (_server, client) = start(protocol);
        let mut redis = client.get_connection()?;

        let () = redis.set_ex("bytes", b"\0\r\n\xff", 100)?;
        assert_eq!(redis.get::<_, Vec<u8>>("bytes")?, b"\0\r\n\xff");
        assert_eq!(redis.get::<_, Option<String>>("missing")?, None);

        let () = redis.hset_multiple("scores", &[("a", 1), ("b", 2)])?;
        let hash: BTreeMap<String, i64> = redis.hgetall("scores")?;
        assert_eq!(hash, BTreeMap::from([("a".into(), 1), ("b".into(), 2)]));

        let () = redis.sadd("ids", &[3, 1, 2])?;
        assert_eq!(redis.smembers::<_, BTreeSet<i64>>("ids")?, BTreeSet::from([1, 2, 3]));

        let () = redis.zadd_multiple("board", &[(2.5, "b"), (1.0, "a")])?;
        let board: Vec<(String, f64)> = redis.zrange_withscores("board", 0, -1)?;
        assert_eq!(board, [("a".into(), 1.0), ("b".into(), 2.5)]);

        let keys = redis.scan::<String>()?.collect::<Result<BTreeSet<_>, _>>()?;
        assert!(keys.iter().eq(["board", "bytes", "ids", "scores"]));

        let error = redis.lpush::<_, _, ()>("ids", 1).unwrap_err();
        assert_eq!(error.code(), Some("WRONGTYPE"));
    }
    Ok(())
}

#[test]
fn a_pipeline_is_answered_in_order() -> redis::RedisResult<()> {
    for protocol in PROTOCOLS {
        let (_server, client) = start(protocol);
        let mut pipeline = redis::pipe();
        for n in 0..2000 {
            pipeline.rpush("list", n);
        }
        let lengths: Vec<usize> = pipeline.query(&mut client.get_connection()?)?;
        assert!(lengths.into_iter().eq(1..=2000));
    }
    Ok(())
}

#[test]
fn a_transaction_is_retried_after_a_conflict() -> redis::RedisResult<()> {
    for protocol in PROTOCOLS {
        let (_server, client) = start(protocol);
        let (mut redis, mut rival) = (client.get_connection()?, client.get_connection()?);
        let () = redis.set("balance", 10)?;
        let mut seen = Vec::new();
        let (doubled,): (i64,) = redis::transaction(&mut redis, &["balance"], |redis, pipe| {
            let balance: i64 = redis.get("balance")?;
            if seen.is_empty() {
                let () = rival.incr("balance", 5)?;
            }
            seen.push(balance);
            pipe.set("balance", balance * 2).ignore().get("balance").query(redis)
        })?;
        assert_eq!((seen, doubled), (vec![10, 15], 30));
    }
    Ok(())
}

/// The crate's default gives up on a reply after half a second, which a busy machine can exceed.
fn patient() -> redis::AsyncConnectionConfig {
    redis::AsyncConnectionConfig::new()
        .set_connection_timeout(Some(REPLY_LIMIT))
        .set_response_timeout(Some(REPLY_LIMIT))
}

#[tokio::test]
async fn tasks_share_a_multiplexed_connection() -> redis::RedisResult<()> {
    for protocol in PROTOCOLS {
        let (_server, client) = start(protocol);
        let mut redis = client.get_multiplexed_async_connection_with_config(&patient()).await?;
        let mut tasks = tokio::task::JoinSet::new();
        for _ in 0..100 {
            let mut redis = redis.clone();
            tasks.spawn(async move { redis.incr::<_, _, i64>("count", 1).await.unwrap() });
        }
        assert!(BTreeSet::from_iter(tasks.join_all().await).into_iter().eq(1..=100));

        let mut transaction = redis::pipe();
        transaction.atomic().incr("count", 1).get_del("count").exists("count");
        let replies: (i64, i64, bool) = transaction.query_async(&mut redis).await?;
        assert_eq!(replies, (101, 101, false));
    }
    Ok(())
}

#[tokio::test]
async fn a_blocked_worker_gets_its_job() -> redis::RedisResult<()> {
    for protocol in PROTOCOLS {
        let (_server, client) = start(protocol);
        let mut worker = client.get_multiplexed_async_connection_with_config(&patient()).await?;
        let mut producer = client.get_multiplexed_async_connection_with_config(&patient()).await?;
        let (job, length) = tokio::join!(
            worker.blpop::<_, [String; 2]>("jobs", 0.0),
            producer.rpush::<_, _, i64>("jobs", "resize"),
        );
        assert_eq!(job?, ["jobs", "resize"]);
        assert_eq!(length?, 1);
    }
    Ok(())
}

#[test]
fn a_resp3_subscriber_gets_pushes_between_its_replies() -> redis::RedisResult<()> {
    let (_server, client) = start(ProtocolVersion::RESP3);
    let mut subscriber = client.get_connection()?;
    let (sender, pushes) = mpsc::channel();
    subscriber.set_push_sender(sender);
    subscriber.subscribe_resp3("news")?;
    // Subscribing does not wait for its confirmation; the next command does.
    let () = subscriber.set("key", "value")?;

    assert_eq!(client.get_connection()?.publish::<_, _, i64>("news", "hello")?, 1);
    assert_eq!(subscriber.get::<_, String>("key")?, "value");
    let message = pushes.try_iter().find(|push| push.kind == PushKind::Message).unwrap();
    assert_eq!(message.data, ["news", "hello"].map(|text| Value::BulkString(text.into())));
    Ok(())
}
