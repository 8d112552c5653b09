//! The field multiplier and the Horner evaluator.

use pufkey_hdl::field::{Horner, Multiplier};
use pufkey_hdl::prelude::*;
use pufkey_model::field::Field;
use pufkey_sim::bench::{settle, Bench};
use pufkey_sim::cosim::Simulator;
use rand::Rng;

#[test]
fn the_multiplier_gives_every_product_of_the_model_at_once() {
    for field in (2..=6).map(Field::new) {
        let mut multiplier = Multiplier::new(field);
        for (a, b) in (0..field.size() as u16).flat_map(|a| (0..field.size() as u16).map(move |b| (a, b))) {
            (multiplier.a.next, multiplier.b.next) = (a.to_bits(), b.to_bits());
            settle(&mut multiplier);
            assert_eq!(multiplier.product.val().to_u16(), field.mul(a, b), "{a} · {b} in {field:?}");
        }
    }
}

fn evaluate(field: &Field) -> Bench<Horner> {
    let mut rng = crate::rng(1);
    let mut bench = Bench::recording(Horner::new(field));
    for point in 0..field.size() as u16 {
        let coefficients: Vec<u16> = (0..8).map(|_| rng.gen_range(0..field.size() as u16)).collect();
        (bench.circuit.clear.next, bench.circuit.point.next) = (true, point.to_bits());
        bench.tick();
        (bench.circuit.clear.next, bench.circuit.step.next) = (false, true);
        for coefficient in &coefficients {
            bench.circuit.coefficient.next = coefficient.to_bits();
            bench.tick();
        }
        assert_eq!(bench.circuit.value.val().to_u16(), field.evaluate(&coefficients, point));
    }
    bench
}

#[test]
fn horner_evaluates_as_the_model_does_at_a_coefficient_a_cycle() {
    for bits in 4..=6 {
        assert_eq!(evaluate(Field::new(bits)).cycles(), 9 << bits);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn horner_and_its_multiplier_match_their_verilog() {
    for bits in 4..=6 {
        evaluate(Field::new(bits)).trace().assert_matches(Simulator::Icarus);
    }
}
