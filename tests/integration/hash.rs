//! Hashes, under both encodings.

use std::collections::BTreeMap;

use redis::{Commands, Connection};

use crate::support::{TestServer, encoding};

/// Runs a test on the hash `h`, which starts as `name Jack age 28`.
fn under_each_encoding(test: impl Fn(&mut Connection, &TestServer)) {
    for (name, limit) in [("ziplist", "512"), ("hashtable", "0")] {
        println!("under {name}");
        let server = TestServer::with(&[("hash-max-ziplist-entries", limit)]);
        let mut db = server.connection();
        assert_eq!(db.hset_multiple("h", &[("name", "Jack"), ("age", "28")]), Ok(()));
        assert_eq!(encoding(&mut db, "h"), name);
        test(&mut db, &server);
    }
}

#[test]
fn sets_reads_and_deletes_fields() {
    under_each_encoding(|db, _| {
        assert_eq!(db.hset("h", "job", "Programmer"), Ok(1));
        assert_eq!(db.hset("h", "name", "Jacqueline"), Ok(0));
        assert_eq!(db.hset_nx("h", "age", 99), Ok(false));
        assert_eq!(db.hmget("h", &["age", "none"]), Ok((28, None::<String>)));
        assert_eq!(db.hget("h", "name"), Ok("Jacqueline".to_owned()));
        assert_eq!(db.hlen("h"), Ok(3));
        assert_eq!(db.hdel("h", &["job", "job", "none"]), Ok(1));
        assert_eq!(db.hdel("h", &["name", "age"]), Ok(2));
        assert_eq!(db.exists("h"), Ok(false));
    });
}

#[test]
fn a_value_is_not_mistaken_for_a_field() {
    under_each_encoding(|db, _| {
        assert_eq!(db.hexists("h", "Jack"), Ok(false));
        assert_eq!(db.hdel("h", 28), Ok(0));
        assert_eq!(db.hset("h", "Jack", "name"), Ok(1));
    });
}

#[test]
fn keys_and_values_come_in_matching_order() {
    under_each_encoding(|db, _| {
        for text in ["7", "007", "+1", "1", "-0", "0", "1.0", "9223372036854775808"] {
            assert_eq!(db.hset("h", text, text), Ok(1));
        }
        let all: BTreeMap<String, String> = db.hgetall("h").unwrap();
        let (keys, values): (Vec<String>, Vec<String>) =
            (db.hkeys("h").unwrap(), db.hvals("h").unwrap());
        assert_eq!(keys.into_iter().zip(values).collect::<BTreeMap<_, _>>(), all);
        assert_eq!((all.len(), all["007"].as_str(), all["-0"].as_str()), (10, "007", "-0"));
    });
}

#[test]
fn counts_in_fields() {
    under_each_encoding(|db, server| {
        assert_eq!(db.hincr("h", "age", 1000), Ok(1028));
        assert_eq!(db.hincr("h", "new", -3), Ok(-3));
        server.client().check(
            r#"HSTRLEN h age -> 4
            HINCRBY h name 1 -> (error) ERR hash value is not an integer
            HINCRBY h age 9223372036854775807 -> (error) ERR increment or decrement would overflow
            HINCRBYFLOAT h f 0.1 -> "0.1"
            HINCRBYFLOAT h f 0.2 -> "0.3"
            HINCRBYFLOAT h name 1 -> (error) ERR hash value is not a float
            HINCRBY none f x -> (error) ERR value is not an integer or out of range
            EXISTS none -> 0"#,
        );
    });
}

#[test]
fn random_fields_repeat_only_when_asked_to() {
    under_each_encoding(|_, server| {
        let mut client = server.client();
        assert_eq!(
            client.run("HRANDFIELD h 5 WITHVALUES").sorted_texts(),
            ["28", "Jack", "age", "name"]
        );
        let mut picks = client.run("HRANDFIELD h -200").sorted_texts();
        assert_eq!(picks.len(), 200);
        picks.dedup();
        assert_eq!(picks, ["age", "name"]);
    });
}
