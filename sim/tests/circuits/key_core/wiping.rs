//! What the key core holds after an operation or a reset.

use super::*;

/// Asserts that `scene` leaves the same in every register and memory, whatever the secrets in it.
fn assert_leaves_no_trace(code: &str, decoder: Decoder, scene: impl Fn(&mut Rig)) {
    assert_build_leaves_no_trace(code, decoder, Options::default(), scene);
}

pub(super) fn assert_build_leaves_no_trace(code: &str, decoder: Decoder, options: Options, scene: impl Fn(&mut Rig)) {
    let [first, second] = [1, 2].map(|seed| {
        let mut rig = Rig::built(code, decoder, options, Bench::new);
        rig.rng = crate::rng(seed);
        scene(&mut rig);
        rig.rest()
    });
    assert_eq!(first.differences(&second), [""; 0]);
}

#[test]
fn no_secret_but_the_key_outlasts_an_operation() {
    // `Forget` overwrites the key and nothing else.
    let forget = |rig: &mut Rig| drop(rig.run(Operation::Forget, Inputs::default()));
    assert_leaves_no_trace(TINY, Decoder::Paper, |rig| {
        let response = rig.response();
        rig.enroll(&response);
        forget(rig);
    });
    assert_leaves_no_trace("gc-e32-12-4-8-7", Decoder::Gmd, |rig| {
        let (response, key, helper) = rig.enrolled();
        let reading = bits::xor(&response, &rig.word(5));
        assert_eq!(rig.reproduce(&reading, &helper), Some(key));
        forget(rig);
    });
    assert_leaves_no_trace(TINY, Decoder::Paper, |rig| {
        let (response, _, helper) = rig.enrolled();
        rig.reproduce(&response, &helper);
        rig.authenticate(b"a challenge");
        engine::reset(&mut rig.bench);
    });
    assert_leaves_no_trace(TINY, Decoder::Paper, |rig| {
        let (stranger, (_, _, helper)) = (rig.response(), rig.enrolled());
        assert_eq!(rig.reproduce(&stranger, &helper), None);
    });
}

#[test]
fn the_key_rests_in_its_register_and_in_one_memory() {
    let [first, second] = [0x56, 0x65].map(|byte| {
        let mut rig = Rig::tiny();
        rig.enroll(&[byte; 32]);
        State::of(&*rig.bench.circuit)
    });
    let mut places = first.differences(&second);
    places.retain(|path| !path.ends_with(".key"));
    assert_eq!(places, ["top.mover.store.cells", "top.register.head.d", "top.register.head.q"]);
}

#[test]
fn a_reset_in_mid_run_wipes_every_secret() {
    for operation in [Operation::Reproduce, Operation::Enroll] {
        for eighths in [1, 3, 5, 7] {
            assert_leaves_no_trace(TINY, Decoder::Paper, |rig| {
                let ((response, _, helper), noise) = (rig.enrolled(), rig.response());
                let inputs = Inputs { response: &response, noise: &noise, data: &helper.to_bytes() };
                rig.interrupt(operation, inputs, rig.bench.circuit.cycles(operation) * eighths / 8);
                assert!(!rig.bench.circuit.key_valid.val());
            });
        }
    }
}

#[test]
fn works_after_a_reset_in_mid_run_and_in_mid_wipe() {
    let mut rig = Rig::tiny();
    let (response, key, helper) = rig.enrolled();
    let inputs = Inputs { response: &response, noise: &[], data: &helper.to_bytes() };
    for cycles in [0, 21, 250, 600, rig.bench.circuit.cycles_to_key(Operation::Reproduce) - 10] {
        rig.interrupt(Operation::Reproduce, inputs, cycles);
        (0..cycles % 200).for_each(|_| rig.bench.tick());
        engine::reset(&mut rig.bench);
        rig.bench.run_until(100_000, |core| {
            assert!(!core.done.val() && !core.key_valid.val());
            core.command.ready.val()
        });
        assert!(!rig.bench.circuit.done.val());
        assert_eq!(rig.reproduce(&response, &helper).as_ref(), Some(&key));
    }
}

#[test]
fn a_reset_while_idle_costs_no_wipe() {
    let mut rig = Rig::tiny();
    assert_eq!(rig.bench.run_until(1000, |core| core.command.ready.val()), KeyCore::RESET_CYCLES);
    assert_eq!(rig.bench.circuit.reset_cycles(), KeyCore::RESET_CYCLES);
    let response = rig.response();
    rig.enroll(&response);
    engine::reset(&mut rig.bench);
    assert_eq!(rig.bench.run_until(1000, |core| core.command.ready.val()), KeyCore::RESET_CYCLES);
}

#[test]
fn a_reset_takes_the_same_time_for_every_construction() {
    for (code, decoder) in pufkey_model::catalog::named().flat_map(|code| Decoder::ALL.map(|d| (code.clone(), d))) {
        if let Ok(core) = KeyCore::new(&code, decoder, KeyRelease::Never) {
            assert_eq!(core.reset_cycles(), KeyCore::RESET_CYCLES, "{}", code.name());
        }
    }
}
