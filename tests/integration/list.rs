//! Lists, under every encoding.

use std::collections::VecDeque;

use redis::{Commands, Connection, Direction, LposOptions};

use crate::support::{TestServer, encoding, quicklist_settings};

/// Runs a test on the list `l`, which starts as `a b c b 7`.
fn under_each_encoding(test: impl Fn(&mut Connection, &TestServer)) {
    let classic = [("ziplist", "512"), ("linkedlist", "0")]
        .map(|(name, limit)| (name, vec![("list-max-ziplist-entries", limit)]));
    for (name, settings) in classic
        .into_iter()
        .chain(quicklist_settings().map(|settings| ("quicklist", settings.to_vec())))
    {
        println!("under {settings:?}");
        let server = TestServer::with(&settings);
        let mut db = server.connection();
        assert_eq!(db.rpush("l", &["a", "b", "c", "b", "7"]), Ok(5));
        assert_eq!(encoding(&mut db, "l"), name);
        test(&mut db, &server);
        if db.exists("l").unwrap() {
            server.client().check("DEBUG CHECK l -> OK");
        }
    }
}

fn range(db: &mut Connection, key: &str, start: isize, stop: isize) -> Vec<String> {
    db.lrange(key, start, stop).unwrap()
}

#[test]
fn pushes_and_pops_at_both_ends() {
    under_each_encoding(|db, _| {
        assert_eq!(db.lpush("l", &["x", "y"]), Ok(7));
        assert_eq!(db.rpush_exists("l", "z"), Ok(8));
        assert_eq!(db.lpush_exists("none", "z"), Ok(0));
        assert_eq!(db.lpop("l", None), Ok("y".to_owned()));
        assert_eq!(db.rpop::<_, Vec<String>>("l", 2.try_into().ok()).unwrap(), ["z", "7"]);
        assert_eq!(db.llen("l"), Ok(5));
        assert_eq!(
            db.lpop::<_, Vec<String>>("l", 99.try_into().ok()).unwrap(),
            ["x", "a", "b", "c", "b"]
        );
        assert_eq!(db.exists(&["l", "none"]), Ok(0));
    });
}

#[test]
fn indexes_count_from_either_end_and_ranges_are_clamped() {
    under_each_encoding(|db, _| {
        assert_eq!(db.lindex("l", 2), Ok("c".to_owned()));
        assert_eq!(db.lindex("l", -1), Ok(7));
        assert_eq!(db.lindex("l", 5), Ok(None::<String>));
        assert_eq!(db.lindex("l", -6), Ok(None::<String>));
        assert_eq!(range(db, "l", -100, 1), ["a", "b"]);
        assert_eq!(range(db, "l", -2, 100), ["b", "7"]);
        assert!(range(db, "l", 3, 2).is_empty());
    });
}

#[test]
fn edits_in_the_middle() {
    under_each_encoding(|db, _| {
        assert_eq!(db.linsert_before("l", "b", "x"), Ok(6));
        assert_eq!(db.linsert_after("l", 7, "y"), Ok(7));
        assert_eq!(db.linsert_after("l", "07", "never"), Ok(-1));
        assert_eq!(db.lset("l", -4, "C"), Ok(()));
        assert_eq!(
            db.lset::<_, _, ()>("l", 7, "never").unwrap_err().detail(),
            Some("index out of range")
        );
        assert_eq!(db.lrem("l", -1, "b"), Ok(1));
        assert_eq!(range(db, "l", 0, -1), ["a", "x", "b", "C", "7", "y"]);
        assert_eq!(db.ltrim("l", 1, -3), Ok(()));
        assert_eq!(range(db, "l", 0, -1), ["x", "b", "C"]);
        assert_eq!(db.ltrim("l", 5, 9), Ok(()));
        assert_eq!(db.exists("l"), Ok(false));
    });
}

#[test]
fn finds_positions() {
    under_each_encoding(|db, server| {
        server
            .client()
            .check("LPOS l b RANK -9223372036854775808 -> (error) ERR value is out of range...");
        assert_eq!(db.lpos("l", "b", LposOptions::default()), Ok(1));
        assert_eq!(db.lpos("l", "b", LposOptions::default().rank(-1).count(0)), Ok(vec![3, 1]));
        assert_eq!(db.lpos("l", "b", LposOptions::default().rank(2).maxlen(3)), Ok(None::<i64>));
    });
}

#[test]
fn moves_between_lists_and_within_one() {
    under_each_encoding(|db, server| {
        assert_eq!(db.rpoplpush("l", "l"), Ok(7));
        assert_eq!(db.lmove("l", "other", Direction::Right, Direction::Left), Ok("b".to_owned()));
        assert_eq!(range(db, "other", 0, -1), ["b"]);
        server.client().check(
            r#"SET text v
            LMOVE l text LEFT LEFT -> (error) WRONGTYPE ...
            LMPOP 2 none l LEFT COUNT 2 -> ["l", ["7", "a"]]
            LRANGE l 0 -1 -> ["b", "c"]"#,
        );
    });
}

#[test]
fn text_that_looks_like_a_number_comes_back_unchanged() {
    under_each_encoding(|db, _| {
        let elements =
            ["007", "+1", "-0", "1.0", "9223372036854775808", "-9223372036854775808", " 1", ""];
        assert_eq!(db.rpush("l", &elements), Ok(13));
        assert_eq!(range(db, "l", 5, -1), elements);
    });
}

#[test]
fn a_long_list_survives_scattered_edits() {
    under_each_encoding(|db, _| {
        let line =
            |number: usize| format!("GET /index.html 200 GET /index.html 200 request {number}");
        let mut model: VecDeque<String> = (0..450).map(line).collect();
        assert_eq!(db.del("l"), Ok(1));
        assert_eq!(db.rpush("l", Vec::from(model.clone())), Ok(450));
        for step in 0..30 {
            let position = step * 97 % 400;
            assert_eq!(db.linsert_before("l", &model[position], line(1000 + step)), Ok(451));
            model.insert(position, line(1000 + step));
            model[position + 7] = line(2000 + step);
            assert_eq!(db.lset("l", position as isize + 7, &model[position + 7]), Ok(()));
            assert_eq!(db.lrem("l", 0, model.remove(position + 20).unwrap()), Ok(1));
        }
        assert_eq!(range(db, "l", 0, -1), Vec::from(model));
    });
}

#[test]
fn existing_lists_keep_working_when_the_list_encoding_changes() {
    TestServer::start().client().check(
        r#"RPUSH old a b
        CONFIG SET list-encoding quicklist -> OK
        RPUSH new a
        OBJECT ENCODING new -> "quicklist"
        LMOVE old new LEFT RIGHT -> "a"
        CONFIG SET list-encoding linkedlist -> OK
        RPUSH new m*65 -> 3
        LRANGE new 0 -1 -> ["a", "a", "m*65"]
        LRANGE old 0 -1 -> ["b"]"#,
    );
}
