//! A scan returns everything that was there from its start to its end, however the table changes meanwhile.

use std::collections::HashSet;

use crate::support::{Client, Reply, TestServer, check};

const LASTING: usize = 200;
const PASSING: usize = 6000;
const CHANGES_PER_PAGE: usize = 300;

/// How to scan a table, and to add and remove the entry `#`.
const TABLES: [[&str; 3]; 4] = [
    ["SCAN", "SET # v", "DEL #"],
    ["HSCAN k", "HSET k # v", "HDEL k #"],
    ["SSCAN k", "SADD k #", "SREM k #"],
    ["ZSCAN k", "ZADD k 1 #", "ZREM k #"],
];

fn numbered(template: &str, prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| template.replace('#', &format!("{prefix}:{number}"))).collect()
}

/// Scans to the end, running some of the changes after each page.
fn scan(client: &mut Client, command: &str, options: &str, changes: &[String]) -> HashSet<String> {
    let mut changes = changes.chunks(CHANGES_PER_PAGE);
    let (mut cursor, mut seen) = ("0".to_owned(), HashSet::new());
    for _ in 0..PASSING * 10 {
        let page = client.run(&format!("{command} {cursor} {options}"));
        seen.extend(page.items()[1].items().iter().map(Reply::text));
        cursor = page.items()[0].text();
        if cursor == "0" {
            return seen;
        }
        client.run_all(changes.next().unwrap_or_default().to_vec());
    }
    panic!("{command} never ends");
}

#[test]
fn nothing_is_missed_while_a_table_grows_or_shrinks() {
    for [command, add, remove] in TABLES {
        let server = TestServer::with(&[("hash-max-ziplist-entries", "0")]);
        let mut client = server.client();
        client.run_all(numbered(add, "lasting", LASTING));
        for change in [add, remove] {
            let changes = numbered(change, "passing", PASSING);
            let seen = scan(&mut client, command, "COUNT 10", &changes);
            let found = seen.iter().filter(|entry| entry.starts_with("lasting:")).count();
            assert_eq!(found, LASTING, "{command} during {change}");
            client.run_all(changes);
        }
    }
}

#[test]
fn pages_are_small_and_filters_apply() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run_all(numbered("SET # v", "text", 2000));
    client.run_all(numbered("RPUSH # a", "queue", 20));
    assert!(client.run("SCAN 0 COUNT 10").items()[1].items().len() < 200);
    assert_eq!(scan(&mut client, "SCAN", "MATCH text:19?", &[]).len(), 10);
    assert_eq!(scan(&mut client, "SCAN", "TYPE list MATCH *:1* COUNT 100", &[]).len(), 11);
}

#[test]
fn a_compact_value_comes_in_one_page() {
    check(
        r#"HSET h a 1 b 2
        HSCAN h 0 COUNT 1 -> ["0", ["a", "1", "b", "2"]]
        SADD s 21 12 3
        SSCAN s 0 COUNT 1 MATCH *2* -> ["0", ["12", "21"]]
        ZSCAN none 0 -> ["0", []]
        SCAN x -> (error) ERR invalid cursor
        SCAN 0 COUNT 0 -> (error) ERR syntax error"#,
    );
}
