//! Channels and patterns.

use crate::support::TestServer;

#[test]
fn messages_reach_channels_and_patterns_in_any_database() {
    let server = TestServer::start();
    let (mut reader, mut writer) = (server.client(), server.client());
    reader.check(
        r#"SUBSCRIBE news news -> ["subscribe", "news", 1]
        -> ["subscribe", "news", 1]
        PSUBSCRIBE n* -> ["psubscribe", "n*", 2]"#,
    );
    writer.check(
        "SELECT 3\nPUBLISH news \"a\\r\\n\" -> 2\nPUBLISH sport b -> 0\nPUBLISH notes c -> 1",
    );
    reader.check(
        r#"-> ["message", "news", "a\r\n"]
        -> ["pmessage", "n*", "news", "a\r\n"]
        -> ["pmessage", "n*", "notes", "c"]
        UNSUBSCRIBE -> ["unsubscribe", "news", 1]
        PUNSUBSCRIBE n* -> ["punsubscribe", "n*", 0]
        UNSUBSCRIBE -> ["unsubscribe", nil, 0]"#,
    );
    writer.check("PUBLISH news d -> 0");
}

#[test]
fn a_resp2_subscriber_may_do_little_else() {
    TestServer::start().client().check(
        r#"SUBSCRIBE news
        GET k -> (error) ERR Can't execute 'get': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET ...
        PING -> ["pong", ""]
        PING hi -> ["pong", "hi"]
        UNSUBSCRIBE news
        GET k -> nil"#,
    );
}

#[test]
fn a_resp3_subscriber_gets_pushes_between_replies() {
    let server = TestServer::start();
    let mut reader = server.resp3_client();
    reader.check("SUBSCRIBE news -> >[\"subscribe\", \"news\", 1]\nGET k -> null\nPING -> PONG");
    reader.send("BLPOP q 0");
    let mut writer = server.client();
    writer.await_info("blocked_clients", 1);
    writer.check("PUBLISH news hi -> 1");
    reader.check(r#"-> >["message", "news", "hi"]"#);
    writer.run("RPUSH q a");
    reader.check(r#"-> ["q", "a"]"#);
}

#[test]
fn pubsub_counts_subscribers_until_they_leave() {
    let server = TestServer::start();
    let (mut first, mut second, mut observer) = (server.client(), server.client(), server.client());
    first.check("SUBSCRIBE news\nSUBSCRIBE sport\nPSUBSCRIBE n*");
    second.check("SUBSCRIBE news\nPSUBSCRIBE n*");
    observer.check(
        r#"PUBSUB CHANNELS s* -> ["sport"]
        PUBSUB NUMSUB news none -> ["news", 2, "none", 0]
        PUBSUB NUMPAT -> 1"#,
    );
    drop(first);
    observer.await_info("pubsub_channels", 1);
    observer.check("PUBSUB CHANNELS -> [\"news\"]\nPUBLISH news hi -> 2");
}

#[test]
fn a_burst_arrives_whole_and_in_order() {
    let server = TestServer::with(&[("io-threads", "2")]);
    let mut connection = server.connection();
    let mut reader = connection.as_pubsub();
    reader.subscribe("numbers").unwrap();
    server.client().run_all((0..5000).map(|number| format!("PUBLISH numbers {number}")));
    for number in 0..5000 {
        assert_eq!(reader.get_message().unwrap().get_payload(), Ok(number));
    }
}
