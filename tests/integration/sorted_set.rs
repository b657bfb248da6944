//! Sorted sets, under both encodings.

use redis::{Commands, Connection};

use crate::support::{TestServer, encoding};

/// Runs a test on the sorted set `z`, which starts as `a` 1, `b` 2, `c` 2, `d` 4.5.
fn under_each_encoding(test: impl Fn(&mut Connection, &TestServer)) {
    for (name, limit) in [("ziplist", "128"), ("skiplist", "0")] {
        println!("under {name}");
        let server = TestServer::with(&[("zset-max-ziplist-entries", limit)]);
        let mut db = server.connection();
        assert_eq!(db.zadd_multiple("z", &[(4.5, "d"), (2.0, "c"), (1.0, "a"), (2.0, "b")]), Ok(4));
        assert_eq!(encoding(&mut db, "z"), name);
        test(&mut db, &server);
    }
}

fn check(transcript: &str) {
    under_each_encoding(|_, server| server.client().check(transcript));
}

fn members(db: &mut Connection) -> Vec<String> {
    db.zrange("z", 0, -1).unwrap()
}

#[test]
fn orders_by_score_and_then_by_member() {
    under_each_encoding(|db, _| {
        assert_eq!(members(db), ["a", "b", "c", "d"]);
        assert_eq!(db.zincr("z", "a", 2.5), Ok(3.5));
        assert_eq!(db.zadd_multiple("z", &[(2, "9"), (2, "10"), (2, "007")]), Ok(3));
        assert_eq!(members(db), ["007", "10", "9", "b", "c", "a", "d"]);
        assert_eq!((db.zrank("z", "a"), db.zrevrank("z", "a")), (Ok(5), Ok(1)));
        assert_eq!(db.zrank("z", "7"), Ok(None::<i64>));
    });
}

#[test]
fn removes_by_name_rank_and_score() {
    under_each_encoding(|db, _| {
        assert_eq!(db.zrem("z", &["b", "none"]), Ok(1));
        assert_eq!(db.zremrangebyrank("z", -1, -1), Ok(1));
        assert_eq!(db.zrembyscore("z", "(1", "+inf"), Ok(1));
        assert_eq!(members(db), ["a"]);
        assert_eq!(db.zrembylex("z", "-", "+"), Ok(1));
        assert_eq!(db.exists("z"), Ok(false));
    });
}

#[test]
fn zadd_obeys_its_conditions() {
    check(
        r#"ZADD z NX 9 a 5 e -> 1
        ZADD z XX CH 3 a 6 f -> 1
        ZADD z GT CH 0 a 7 b -> 1
        ZADD z LT INCR 1 a -> nil
        ZMSCORE z a b f -> ["3", "7", nil]
        ZADD z NX GT 1 a -> (error) ERR GT, LT, and/or NX options at the same time are not compatible
        ZADD z 8 a nan b -> (error) ERR value is not a valid float
        ZSCORE z a -> "3"
        ZADD z inf a
        ZINCRBY z -inf a -> (error) ERR resulting score is not a number (NaN)
        ZADD none XX 1 a -> 0
        EXISTS none -> 0"#,
    );
}

#[test]
fn scores_print_in_their_shortest_form() {
    check(
        r#"ZADD z 3.3 a 0.1 b 1e3 c -inf d
        ZRANGE z 0 -1 WITHSCORES -> ["d", "-inf", "b", "0.1", "a", "3.3", "c", "1000"]
        ZINCRBY z 0.2 b -> "0.30000000000000004"
        ZSCAN z 0 MATCH a -> ["0", ["a", "3.3"]]"#,
    );
}

#[test]
fn ranges_by_rank_score_and_name() {
    check(
        r#"ZRANGE z 0 1 REV -> ["d", "c"]
        ZRANGE z (1 +inf BYSCORE LIMIT 1 5 -> ["c", "d"]
        ZREVRANGEBYSCORE z 2 -inf WITHSCORES LIMIT 0 1 -> ["c", "2"]
        ZCOUNT z 2 (4.5 -> 2
        ZCOUNT z 3 2 -> 0
        ZRANGESTORE top z -2 -1 -> 2
        ZRANGE top 0 -1 WITHSCORES -> ["c", "2", "d", "4.5"]
        ZADD z 0 a 0 b 0 c 0 d
        ZRANGEBYLEX z (a [c -> ["b", "c"]
        ZRANGE z + [b BYLEX REV LIMIT 1 -1 -> ["c", "b"]
        ZLEXCOUNT z - (c -> 2
        ZRANGEBYLEX z a c -> (error) ERR min or max not valid string range item"#,
    );
}

#[test]
fn pops_from_either_end() {
    check(
        r#"ZPOPMAX z -> ["d", "4.5"]
        ZMPOP 2 none z MIN COUNT 2 -> ["z", [["a", "1"], ["b", "2"]]]
        ZPOPMIN z 5 -> ["c", "2"]
        ZMPOP 1 z MAX -> nil-array"#,
    );
}

#[test]
fn combines_with_sorted_and_plain_sets() {
    check(
        r#"SADD s a d x
        ZINTER 2 z s WEIGHTS 2 10 WITHSCORES -> ["a", "12", "d", "19"]
        ZUNION 2 z s AGGREGATE MIN -> ["a", "d", "x", "b", "c"]
        ZDIFF 2 z s -> ["b", "c"]
        ZINTERCARD 2 z s -> 2
        ZUNIONSTORE z 2 z z -> 4
        ZSCORE z d -> "9"
        ZDIFFSTORE z 2 z z -> 0
        EXISTS z -> 0"#,
    );
}

#[test]
fn ranks_hold_in_a_large_set() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run_all((0..2000).map(|number| format!("ZADD z {0} m{0}", number * 7 % 2000)));
    client.check(
        r#"ZREMRANGEBYRANK z 500 999 -> 500
        ZRANK z m1234 -> 734
        ZRANGE z 499 500 -> ["m499", "m1000"]
        ZCOUNT z 400 (1100 -> 200
        DEBUG CHECK z -> OK"#,
    );
}
