use super::*;

pub(super) fn set(
    config: &Config,
    pairs: &[(&str, &str)],
) -> Result<(Config, Vec<String>), String> {
    let pairs: Vec<_> =
        pairs.iter().map(|(name, value)| (name.as_bytes(), value.as_bytes())).collect();
    config.changed(&pairs)
}

#[test]
fn get_lists_each_matching_name_once() {
    let found = Config::default().matching(&[b"HASH-*-value", b"hash-max-ziplist-value", b"hz"]);
    let names = ["hash-max-ziplist-value", "hash-max-listpack-value"];
    assert_eq!(found, names.map(|name| (name, b"64".to_vec())));
    let here = std::env::current_dir().unwrap().canonicalize().unwrap();
    assert_value(&Config::default(), "dir", here.to_str().unwrap());
}

#[test]
fn set_replaces_values_and_warns_of_those_without_effect() {
    let pairs = [("SAVE", "1 2"), ("list-compress-depth", "1"), ("requirepass", "")];
    let (config, warnings) = set(&parse("requirepass a\nhz 1"), &pairs).unwrap();
    assert_same(&config, &parse("save 1 2\nlist-compress-depth 1"));
    assert_eq!(warnings, ["list-compress-depth has no effect: it needs `list-encoding quicklist`"]);
    assert!(set(&config, &[("timeout", "1")]).unwrap().1.is_empty());
    let (_, warnings) = set(&Config::ephemeral(), &[("save", "1 1")]).unwrap();
    assert_eq!(warnings, ["save has no effect: it needs `dir`"]);
}

#[test]
fn set_names_what_it_refuses() {
    for (name, value, why) in [
        ("TimeOut", "2", "duplicate parameter"),
        ("maxclients", "0", "argument must be between 1 and 4294967295 inclusive"),
        ("Port", "1", "can't set immutable config"),
        ("dir", ".", "can't set protected config"),
        ("hz", "10", "this directive has no effect in zipkv"),
        ("tls-port", "1", "zipkv does not support TLS"),
    ] {
        assert_eq!(
            set(&Config::default(), &[("timeout", "1"), (name, value)]).unwrap_err(),
            format!("CONFIG SET failed (possibly related to argument '{name}') - {why}")
        );
    }
    assert_eq!(
        set(&Config::default(), &[("timeout", "x"), ("a\r\nb", "1")]).unwrap_err(),
        "Unknown option or number of arguments for CONFIG SET - 'a\\r\\nb'"
    );
}
