//! Commands that wait for a key to fill.

use crate::support::{Client, TestServer, check};

/// A new client, once the server counts it as blocked in the command.
fn waiter(server: &TestServer, command: &str) -> Client {
    let (mut client, mut observer) = (server.client(), server.client());
    let blocked = observer.info_number("blocked_clients");
    client.send(command);
    observer.await_info("blocked_clients", blocked + 1);
    client
}

#[test]
fn every_blocking_command_is_woken() {
    let server = TestServer::start();
    for (command, fill, reply) in [
        ("BLPOP none k 0", "RPUSH k a b", r#"["k", "a"]"#),
        ("BRPOP k k 0", "RPUSH k a b", r#"["k", "b"]"#),
        ("BRPOPLPUSH k to 0", "RPUSH k a b", r#""b""#),
        ("BLMOVE k to LEFT RIGHT 0", "RPUSH k a b", r#""a""#),
        ("BLMPOP 0 2 none k RIGHT COUNT 5", "RPUSH k a b", r#"["k", ["b", "a"]]"#),
        ("BZPOPMIN k 0", "ZADD k 1 a 2 b", r#"["k", "a", "1"]"#),
        ("BZPOPMAX k 0", "ZADD k 1 a 2 b", r#"["k", "b", "2"]"#),
        ("BZMPOP 0 1 k MAX", "ZADD k 1 a 2 b", r#"["k", [["b", "2"]]]"#),
    ] {
        let mut client = waiter(&server, command);
        server.client().check(&format!("{fill} -> 2"));
        client.check(&format!("-> {reply}\nFLUSHALL"));
    }
}

#[test]
fn any_command_that_fills_the_key_wakes() {
    let server = TestServer::start();
    let list_fills = [
        "RPUSH from 1\nLMOVE from k LEFT LEFT",
        "RPUSH from 1\nRENAME from k",
        "RPUSH from 1\nCOPY from k",
        "SADD from 1\nSORT from STORE k",
        "SELECT 1\nRPUSH k 1\nMOVE k 0",
        "SELECT 1\nRPUSH k 1\nSWAPDB 0 1",
        "SET k text\nDEL k\nRPUSH k 1",
        "FLUSHALL\nRPUSH k 1",
    ];
    let sorted_set_fills = [
        "ZINCRBY k 1 1",
        "SADD from 1\nZUNIONSTORE k 1 from",
        "ZADD from 1 1\nZRANGESTORE k from 0 0",
    ];
    for (command, fills) in [("BLPOP k 0", &list_fills[..]), ("BZPOPMIN k 0", &sorted_set_fills)] {
        for fill in fills {
            println!("{fill}");
            let mut client = waiter(&server, command);
            server.client().check(fill);
            client.check("-> [\"k\", \"1\"...]\nEXISTS k -> 0\nFLUSHALL");
        }
    }
}

#[test]
fn the_oldest_waiter_is_served_first() {
    for threads in ["1", "2"] {
        let server = TestServer::with(&[("io-threads", threads)]);
        let [mut first, mut second, mut third] = [(); 3].map(|()| waiter(&server, "BLPOP q 0"));
        server
            .client()
            .check("RPUSH q a b -> 2\nLLEN q -> 0\nRPUSH q c d -> 2\nLRANGE q 0 -1 -> [\"d\"]");
        first.check(r#"-> ["q", "a"]"#);
        second.check(r#"-> ["q", "b"]"#);
        third.check(r#"-> ["q", "c"]"#);
    }
}

#[test]
fn a_waiter_for_another_type_does_not_hold_up_the_queue() {
    let server = TestServer::start();
    let (mut for_scores, mut for_list) =
        (waiter(&server, "BZPOPMIN k 0"), waiter(&server, "BLPOP k 0"));
    server.client().check("RPUSH k a\nZADD k 1 b");
    for_list.check(r#"-> ["k", "a"]"#);
    for_scores.check(r#"-> ["k", "b", "1"]"#);
}

#[test]
fn waiters_see_only_the_end_of_a_transaction() {
    let server = TestServer::start();
    let mut client = waiter(&server, "BLPOP q 0");
    server.client().check(
        "MULTI\nRPUSH q gone\nDEL q\nEXEC\nMULTI\nLPUSH q a\nLPUSH q b\nLLEN q\nEXEC -> [1, 2, 2]",
    );
    client.check(r#"-> ["q", "b"]"#);
}

#[test]
fn a_move_wakes_the_next_waiter_in_a_chain() {
    let server = TestServer::start();
    let (mut last, mut first) =
        (waiter(&server, "BLPOP b 0"), waiter(&server, "BLMOVE a b LEFT LEFT 0"));
    server.client().check("RPUSH a job\nDBSIZE -> 0");
    first.check(r#"-> "job""#);
    last.check(r#"-> ["b", "job"]"#);
}

#[test]
fn a_move_to_the_wrong_type_loses_nothing() {
    let server = TestServer::start();
    let mut client = waiter(&server, "BLMOVE q text LEFT LEFT 0");
    server.client().check("SET text v\nRPUSH q job");
    client.check("-> (error) WRONGTYPE ...\nLLEN q -> 1");
}

#[test]
fn a_waiter_that_has_disconnected_takes_nothing() {
    let server = TestServer::start();
    let mut producer = server.client();
    for _ in 0..20 {
        drop(waiter(&server, "BLPOP q 0"));
        producer.check("RPUSH q job -> 1\nLPOP q -> \"job\"");
        producer.await_info("blocked_clients", 0);
    }
}

#[test]
fn commands_behind_a_blocked_one_wait_their_turn() {
    let server = TestServer::start();
    let mut client = waiter(&server, "BLPOP q 0");
    client.send("SET after 1");
    server.client().check("GET after -> nil\nRPUSH q a");
    client.check("-> [\"q\", \"a\"]\n-> OK");
}

#[test]
fn timeouts_may_be_fractions() {
    check(
        "BLPOP q 0.01 -> nil-array
        BLMOVE q to LEFT LEFT 0.01 -> nil-array
        BZMPOP 0.01 1 q MIN -> nil-array
        BLPOP q -1 -> (error) ERR timeout is negative
        BLPOP q 1e300 -> (error) ERR timeout is out of range
        BLPOP q soon -> (error) ERR timeout is not a float or out of range
        RPUSH q a
        LLEN q -> 1",
    );
}

#[test]
fn nothing_blocks_inside_a_transaction() {
    check(
        "MULTI\nBLPOP q 0\nBLMOVE q to LEFT LEFT 0\nBZPOPMAX q 0\nEXEC -> [nil-array, nil, nil-array]",
    );
}

#[test]
fn another_client_can_end_the_wait() {
    let server = TestServer::start();
    let (mut client, mut operator) = (server.client(), server.client());
    let id = client.run("CLIENT ID").integer();
    for (option, reply) in
        [("", "nil-array"), ("ERROR", "(error) UNBLOCKED client unblocked via CLIENT UNBLOCK")]
    {
        client.send("BLPOP q 0");
        operator.await_info("blocked_clients", 1);
        operator.check(&format!("CLIENT UNBLOCK {id} {option} -> 1\nCLIENT UNBLOCK {id} -> 0"));
        client.check(&format!("-> {reply}"));
    }
}
