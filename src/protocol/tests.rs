use redis_protocol::resp2::decode::decode;
use redis_protocol::resp2::types::OwnedFrame as Frame2;
use redis_protocol::resp3::decode::complete::decode as decode3;
use redis_protocol::resp3::types::OwnedFrame as Frame3;

use super::request::ProtocolError;
use super::*;

const LIMITS: RequestLimits =
    RequestLimits { longest_bulk: 1 << 20, buffer: 1 << 24, authenticated: true };

/// The requests in `input` when it comes `step` bytes at a time, and the error that ends them.
fn read(input: &[u8], step: usize, limits: RequestLimits) -> (Vec<String>, Option<ProtocolError>) {
    let (mut requests, mut found) = (Requests::default(), Vec::new());
    for piece in input.chunks(step) {
        requests.input.extend_from_slice(piece);
        loop {
            if let Err(error) = requests.decode(limits) {
                return (found, Some(error));
            } else if !requests.has_next() {
                break;
            }
            requests.run_batch(|batch| {
                found.extend(batch.iter().map(|args| args.join(&b'|').escape_ascii().to_string()));
                batch.len()
            });
        }
    }
    (found, None)
}

#[test]
fn requests_are_the_same_however_they_are_cut() {
    let input = b"*2\r\n$3\r\nGET\r\n$0\r\n\r\n*0\r\n*-1\r\n\r\nSET k \"a b\\n\"\n*1\r\n$12\r\n\r\n*1\r\n$1\r\nxy\r\n";
    for step in 1..=input.len() {
        let (found, error) = read(input, step, LIMITS);
        assert_eq!(found, ["GET|", r"SET|k|a b\n", r"\r\n*1\r\n$1\r\nxy"], "in steps of {step}");
        assert_eq!(error, None);
    }
}

#[test]
fn batches_keep_requests_of_every_length_whole_and_in_order() {
    let lengths = [1; 200].into_iter().chain([255, 1, 256, 257, 2, 1000, 128, 128, 129]);
    let lines: Vec<String> =
        lengths.enumerate().map(|(index, len)| vec![index.to_string(); len].join("|")).collect();
    let input = lines.join("\n").replace('|', " ") + "\n";
    assert_eq!(read(input.as_bytes(), input.len(), LIMITS), (lines, None));
}

#[test]
fn an_error_comes_after_the_requests_before_it() {
    let long_line = [b'a'; 70_000];
    let cases: [(&[u8], ProtocolError); 10] = [
        (b"*x\r\n", ProtocolError::ArrayLength),
        (b"*2147483648\r\n", ProtocolError::ArrayLength),
        (b"*1\r\n*1\r\n", ProtocolError::NotBulk(b'*')),
        (b"*1\r\n$-1\r\n", ProtocolError::BulkLength),
        (b"*1\r\n$+1\r\na\r\n", ProtocolError::BulkLength),
        (b"*1\r\n$01\r\na\r\n", ProtocolError::BulkLength),
        (b"*1\r\n$1048577\r\n", ProtocolError::BulkLength),
        (b"*1\r\n$1\r\nabc", ProtocolError::BulkEnd),
        (b"GET \"k\r\n", ProtocolError::Quotes),
        (&long_line, ProtocolError::InlineLength),
    ];
    for (bad, error) in cases {
        let input = [b"PING\r\n", bad].concat();
        assert_eq!(read(&input, input.len(), LIMITS), (vec!["PING".to_owned()], Some(error)));
    }
}

#[test]
fn a_stranger_gets_small_limits() {
    let limits = RequestLimits { authenticated: false, ..LIMITS };
    assert_eq!(read(b"*11\r\n", 9, limits).1, Some(ProtocolError::ArrayLengthBeforeAuth));
    assert_eq!(read(b"*1\r\n$16385\r\n", 9, limits).1, Some(ProtocolError::BulkLengthBeforeAuth));
}

#[test]
fn a_declared_length_reserves_nothing_and_a_large_buffer_is_given_up() {
    let mut requests = Requests::default();
    requests.input.extend_from_slice(b"*1\r\n$1000000\r\n");
    requests.decode(LIMITS).unwrap();
    assert!(requests.input.capacity() < 1000);

    requests.input.extend_from_slice(&[&[b'x'; 1_000_000][..], b"\r\n*1\r\n"].concat());
    requests.decode(LIMITS).unwrap();
    requests.run_batch(|batch| batch.len());
    requests.decode(LIMITS).unwrap();
    assert!(!requests.input.try_reclaim(1000));
}

fn written(protocol: Protocol, write: impl FnOnce(&mut Reply)) -> Vec<u8> {
    let mut reply = Reply::new(protocol);
    write(&mut reply);
    reply.bytes().to_vec()
}

fn resp2(write: impl FnOnce(&mut Reply)) -> Frame2 {
    let bytes = written(Protocol::Resp2, write);
    let (frame, len) = decode(&bytes).unwrap().unwrap();
    assert_eq!(len, bytes.len());
    frame
}

fn resp3(write: impl FnOnce(&mut Reply)) -> Frame3 {
    let bytes = written(Protocol::Resp3, write);
    let (frame, len) = decode3(&bytes).unwrap().unwrap();
    assert_eq!(len, bytes.len());
    frame
}

#[test]
fn integers_and_strings_of_every_width_decode() {
    for number in [0, 9, 10, 99, 100, -1, 999_999_999_999_999_999, i64::MAX, i64::MIN] {
        assert_eq!(resp2(|reply| reply.int(number)), Frame2::Integer(number));
        assert_eq!(
            resp2(|reply| reply.bulk_int(number)),
            Frame2::BulkString(number.to_string().into())
        );
    }
    for len in (0..130).chain([999, 1000, 70_000]) {
        let text: Vec<u8> = (0..len).map(|index| index as u8).collect();
        assert_eq!(resp2(|reply| reply.bulk(&text)), Frame2::BulkString(text));
    }
}

#[test]
fn each_protocol_gets_its_own_shapes() {
    let score = |reply: &mut Reply| {
        reply.map(1);
        reply.bulk("a");
        reply.double(3.3);
    };
    let flat = ["a", "3.3"].map(|text| Frame2::BulkString(text.into()));
    assert_eq!(resp2(score), Frame2::Array(flat.into()));
    let Frame3::Map { data, .. } = resp3(score) else { panic!("not a map") };
    assert_eq!(
        Vec::from_iter(data.into_values()),
        [Frame3::Double { data: 3.3, attributes: None }]
    );
    assert_eq!(resp3(Reply::null_array), Frame3::Null);
    assert_eq!(written(Protocol::Resp2, Reply::null_array), b"*-1\r\n");
    assert!(
        matches!(resp3(|reply| reply.verbatim("a\nb")), Frame3::VerbatimString { data, .. } if data == b"a\nb")
    );
}

#[test]
fn a_line_break_cannot_forge_a_reply() {
    assert_eq!(resp2(|reply| reply.error("ERR a\r\n+OK")), Frame2::Error("ERR a  +OK".into()));
}

#[test]
fn a_reply_past_its_limit_takes_no_more_memory() {
    let mut reply = Reply::default();
    reply.set_limit(1000);
    (0..1000).for_each(|_| reply.bulk([0; 100]));
    assert!(reply.has_overflowed());
    assert!(reply.capacity() < 10_000);
}
