//! Sets, under both encodings.

use std::collections::BTreeSet;

use redis::{Commands, Connection};

use crate::support::{TestServer, check, encoding};

/// Runs a test on the set `s`, which starts as `1 2 3`.
fn under_each_encoding(test: impl Fn(&mut Connection, &TestServer)) {
    for (name, limit) in [("intset", "512"), ("hashtable", "0")] {
        println!("under {name}");
        let server = TestServer::with(&[("set-max-intset-entries", limit)]);
        let mut db = server.connection();
        assert_eq!(db.sadd("s", &[3, 1, 2, 1]), Ok(3));
        assert_eq!(encoding(&mut db, "s"), name);
        test(&mut db, &server);
    }
}

#[test]
fn adds_finds_and_removes_members() {
    under_each_encoding(|db, _| {
        assert_eq!(db.sadd("s", &[3, 4]), Ok(1));
        assert_eq!(
            db.smismember("s", &["1", "01", "+1", "x"]),
            Ok(vec![true, false, false, false])
        );
        assert_eq!(db.srem("s", &["2", "03", "9"]), Ok(1));
        assert_eq!(db.smembers("s"), Ok(BTreeSet::from([1, 3, 4])));
        assert_eq!(db.srem("s", &[1, 3, 4]), Ok(3));
        assert_eq!(db.exists("s"), Ok(false));
    });
}

#[test]
fn text_that_looks_like_a_number_is_a_member_of_its_own() {
    under_each_encoding(|db, server| {
        assert_eq!(db.sadd("s", &["007", "+1", "-0", "1.0", "9223372036854775808"]), Ok(5));
        let members = server.client().run("SMEMBERS s").sorted_texts();
        assert_eq!(members, ["+1", "-0", "007", "1", "1.0", "2", "3", "9223372036854775808"]);
    });
}

#[test]
fn combines_sets() {
    under_each_encoding(|db, server| {
        assert_eq!(db.sadd("t", &[2, 3, 4]), Ok(3));
        assert_eq!(db.sadd("words", &["3", "x"]), Ok(2));
        assert_eq!(db.sinter(&["s", "t", "words"]), Ok(vec![3]));
        assert_eq!(db.sunion(&["s", "none", "t"]), Ok(BTreeSet::from([1, 2, 3, 4])));
        assert_eq!(db.sdiff(&["s", "t"]), Ok(vec![1]));
        server.client().check(
            r#"SINTERCARD 2 s t -> 2
            SINTERCARD 2 s t LIMIT 1 -> 1
            SUNIONSTORE s s t -> 4
            SDIFFSTORE s s t -> 1
            SINTERSTORE t t none -> 0
            EXISTS t -> 0"#,
        );
    });
}

#[test]
fn moves_members() {
    under_each_encoding(|db, _| {
        assert_eq!(db.smove("s", "t", 1), Ok(true));
        assert_eq!(db.smove("s", "t", 1), Ok(false));
        assert_eq!(db.smove("t", "t", 1), Ok(true));
        assert_eq!((db.scard("s"), db.smembers("t")), (Ok(2), Ok(vec![1])));
    });
}

#[test]
fn random_members_come_from_the_set() {
    under_each_encoding(|db, server| {
        let mut client = server.client();
        let mut picks = client.run("SRANDMEMBER s -300").sorted_texts();
        assert_eq!(picks.len(), 300);
        picks.dedup();
        assert_eq!(picks, ["1", "2", "3"]);
        let mut popped = client.run("SPOP s 2").sorted_texts();
        popped.push(db.spop("s").unwrap());
        popped.sort();
        assert_eq!(popped, picks);
        assert_eq!(db.exists("s"), Ok(false));
    });
}

#[test]
fn an_intset_stays_sorted_as_it_widens() {
    check(
        r#"SADD s 5 -5
        SADD s 40000
        SADD s -3000000000
        SADD s 9223372036854775807
        SMEMBERS s -> ["-3000000000", "-5", "5", "40000", "9223372036854775807"]
        OBJECT ENCODING s -> "intset""#,
    );
}
