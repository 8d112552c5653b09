use pufkey_model::catalog::{self, CHAINS};
use pufkey_model::{key, Construction};

#[test]
fn named_constructions_have_their_published_sizes() {
    let describe = |code: Construction| {
        let levels: Vec<String> =
            code.levels().iter().map(|level| format!("{level} d={}", level.outer.distance())).collect();
        format!("{} ({},{}): {}", code.name(), code.n(), code.k(), levels.join(", "))
    };
    let expected = [
        "gc-rs (1024,131): RS(32,2) d=31, RS(32,19) d=14, RM(3,5) d=4",
        "gc-rs-896 (896,128): RS(28,4) d=25, RS(28,17) d=12, (28,23,3) from RM(3,5) d=3",
        "gc-rm (2048,131): 4 × RM(1,7) d=64, RM(4,7) d=8",
        "rs-2048 (2048,132): RS(64,22) d=43",
        "rs-1152 (1152,132): RS(36,22) d=15",
        "bch-rep (2226,174): BCH(318,174,35) d=35",
    ];
    assert_eq!(catalog::named().map(describe).collect::<Vec<_>>(), expected);
}

#[test]
fn the_ring_codes_and_their_steps_never_change() {
    let describe = |ring: catalog::RingCode| format!("{} {} {} {}", ring.name, ring.code, ring.step, ring.key_bytes);
    let expected = ["ring-128 gc-e16-30-15-25-25 0.97 16", "ring-256 gc-e32-32-26-30-31 0.75 32"];
    assert_eq!(catalog::RING_CODES.map(describe), expected);
    assert!(catalog::ring_codes().map(|code| (code.n(), code.k())).eq([(480, 225), (1024, 311)]));
}

#[test]
fn the_longest_name_of_each_chain_parses_and_fits_the_label() {
    for chain in CHAINS {
        let name = chain.code_name(128, &vec![120; chain.labels.len()]);
        let code: Construction = name.parse().unwrap();
        assert_eq!((code.name(), code.rows(), code.k()), (name.as_str(), 128, 120 * chain.inner().dimension()));
        assert!(key::label(&code).starts_with(format!("pufkey/1/{name}").as_bytes()));
    }
}

#[test]
fn a_bad_name_is_refused_with_its_reason() {
    for (name, reason) in [
        ("", "not known"),
        ("GC-RS", "not known"),
        ("gc-x32-32-19", "not known"),
        ("gc-e32", "3 outer dimensions"),
        ("gc-e32-32-2-19", "3 outer dimensions"),
        ("gc-e32-32-2-19-26-", "3 outer dimensions"),
        ("gc-e32-32-02-19-26", "3 outer dimensions"),
        ("gc-e32-32-+2-19-26", "3 outer dimensions"),
        ("gc-s32-99999999999999999999999-22", "1 outer dimensions"),
        ("gc-s32-129-22", "8 to 128 rows"),
        ("gc-s32-0-0", "8 to 128 rows"),
        ("gc-s32-36-0", "has dimension 0"),
        ("gc-s32-36-36", "has dimension 36"),
        ("gc-e32-32-2-19-25", "has dimension 25"),
        ("gc-s32-36-5", "k ≥ 64"),
        ("gc-s16-15-14", "n ≥ 256"),
    ] {
        let message = name.parse::<Construction>().unwrap_err().to_string();
        assert!(message.contains(reason), "{name}: {message}");
    }
}
