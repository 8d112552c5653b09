//! What is plainly no power-up noise is refused, and the advice is one that works.

use crate::samples::{boots, memory, noise, rng};
use crate::{read, read_with};
use pufkey_lab::enrolment::{thin_margin, Flaw, Plan, Reference, Unfit};
use pufkey_lab::files::Reading;
use pufkey_lab::rates;
use pufkey_model::helper::{Format, Source};
use pufkey_model::{key, Construction, Decoder, Extraction};

/// The refusal of `bytes` with its advice, if there is one.
fn refusal(bytes: &[u8], skip: usize, debias: bool) -> Option<String> {
    let source = Source { format: Some(Format::Raw), skip: Some(skip), ..Source::default() };
    let reference = Reference::new(vec![read_with(source, bytes).unwrap()], None).unwrap();
    let mut plan = Plan::new("gc-rs".parse().unwrap(), Extraction::Sign);
    plan.debias = debias;
    let unfit = plan.prepare(&reference).and_then(|prepared| Ok(prepared.enroll(&mut rng(0))?)).err()?;
    Some(format!("{unfit}; {}", plan.advice(&reference, &unfit)))
}

const PROSE: &[u8] = b"Quickly, wavy zebras jog by my box; zany wizards vow to mix jugs";

#[test]
fn each_flaw_is_found_at_any_bit() {
    let counter = |width: usize, order: fn(u64) -> [u8; 8], from: usize| -> Vec<u8> {
        (0..10).flat_map(|step| order(0x5a3c_96a5_c369_5a11 + 3 * step)[from..from + width].to_vec()).collect()
    };
    let twice = boots(1, 2, 0.5, 0.06);
    for (planted, words) in [
        (vec![0; 8], "stuck at 0"),
        (vec![0xff; 8], "stuck at 1"),
        ([0xa5, 0x3c].repeat(6), "lies 16 bits before"),
        ([&twice[0][..12], &memory(3, 0.5)[..9], &twice[0][..12]].concat(), "lies 168 bits before"),
        (PROSE.to_vec(), "text"),
        (counter(1, u64::to_le_bytes, 0), "counter of 8"),
        (counter(2, u64::to_be_bytes, 6), "counter of 16"),
        (counter(4, u64::to_le_bytes, 0), "counter of 32"),
    ] {
        for skip in [0, 3] {
            let bits =
                Reading::from(&[&noise(1, 0.5, 21)[..], &planted, &noise(2, 0.5, 40)].concat()[..]).window(skip, 4096);
            let flaw = Flaw::find(&bits).unwrap_or_else(|| panic!("{words}"));
            assert!(flaw.to_string().contains(words), "{words}: {flaw}");
            assert!(flaw.bits.start >= 128 && flaw.bits.end <= 8 * (21 + planted.len() + 5), "{flaw}");
        }
    }
    let joined = Reading::from(&[&twice[0][..40], &twice[1][..40]].concat()[..]);
    assert!(Flaw::find(&joined).unwrap().to_string().contains("lies 320 bits before"));
}

#[test]
fn noise_has_no_flaw_even_at_the_limits_of_bias() {
    for seed in 0..150 {
        let ones = [0.4, 0.5, 0.6][seed as usize % 3];
        assert_eq!(Flaw::find(&noise(seed, ones, 256)[..].into()), None, "seed {seed}");
        assert_eq!(Flaw::in_words(&noise(seed, ones / 4.0, 1024)[..].into()), None, "seed {seed}");
    }
}

#[test]
fn the_advised_skip_gives_a_key_and_debiasing_is_not_advised_for_used_memory() {
    for used in [vec![0; 100], [vec![0; 64], vec![0xff; 64]].concat(), PROSE.repeat(3), (0..=255).collect()] {
        let bytes = [&noise(1, 0.5, 4)[..], &used, &noise(2, 0.5, 2048)].concat();
        let message = refusal(&bytes, 8, false).unwrap();
        let skip: usize = message.split("--skip ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
        assert!(!message.contains("--debias") && skip + 64 > 8 * (4 + used.len()), "{message}");
        assert_eq!(refusal(&bytes, skip, false), None);
    }
}

#[test]
fn debiasing_is_advised_only_where_it_gives_a_key() {
    let biased = noise(1, 0.2, 1024);
    assert!(refusal(&biased, 0, false).unwrap().contains("--debias"));
    assert_eq!(refusal(&biased, 0, true), None);
    let counters: Vec<u8> = (0..2048_u32).flat_map(u32::to_le_bytes).collect();
    for hopeless in [vec![0; 4096], biased[..256].to_vec(), [0x01, 0x20].repeat(2048), counters] {
        let message = refusal(&hopeless, 0, false).unwrap();
        assert!(!message.contains("--debias") && refusal(&hopeless, 0, true).is_some(), "{message}");
    }
    assert!(refusal(&PROSE.repeat(20), 0, true).is_some());
}

#[test]
fn the_released_path_of_the_checks_still_refuses_a_fill() {
    let reference = pufkey_lab::quality::Reference::new(vec![read("a5c3e10f".repeat(64)).unwrap()], None).unwrap();
    assert_eq!(reference.checked(&"gc-rs".parse().unwrap(), &Default::default()), Err(Unfit::Fill(32)));
}

#[test]
fn the_margin_is_thin_where_the_failure_bound_passes_one_in_a_million() {
    let reading = noise(1, 0.5, 256);
    for name in ["gc-rs", "gc-rm", "ring-128", "ring-256", "gc-e16-28-4-17-23"] {
        let code: Construction = name.parse().unwrap();
        let (_, helper) = key::enroll(&code, &reading, &mut rng(0)).unwrap();
        let mut recovery = key::recover(&helper, &reading, Decoder::Gmd).unwrap();
        recovery.limit = code.n();
        let is_thin = |errors: &usize| rates::bound(&code, Decoder::Gmd, *errors as f64 / code.n() as f64).total > 1e-6;
        let first = (0..code.n()).collect::<Vec<_>>().partition_point(|errors| !is_thin(errors));
        for errors in [0, first - 1, first, first + 1] {
            recovery.corrected = errors;
            assert_eq!(thin_margin(&code, Decoder::Gmd, &recovery).is_some(), errors >= first, "{name}, {errors}");
        }
    }
}
