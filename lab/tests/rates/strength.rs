//! Arimoto's bound against the best guess, which small codes allow to be found exactly.

use pufkey_lab::rates::Leak;
use pufkey_model::inner::InnerCode;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn codewords(code: &InnerCode, dimension: usize) -> Vec<u32> {
    (0..1 << dimension).map(|message| code.encode(message)).collect()
}

/// The chance that the likeliest response in the offset's coset is the right one, when bit i is one with `ones[i]`.
fn best_guess(codewords: &[u32], ones: &[f64]) -> f64 {
    let with_bit = |words: Vec<f64>, one: &f64| {
        [1.0 - one, *one].iter().flat_map(|bit| words.iter().map(move |word| word * bit)).collect()
    };
    let mut chances: Vec<f64> = ones.iter().fold(vec![1.0], with_bit);
    let mut sum = 0.0;
    for word in 0..chances.len() {
        // Each coset is emptied as it is counted.
        if chances[word] > 0.0 {
            sum += codewords.iter().map(|&c| std::mem::take(&mut chances[word ^ c as usize])).fold(0.0, f64::max);
        }
    }
    sum
}

fn small_codes() -> [(Vec<u32>, f64); 3] {
    let code = InnerCode::extended_hamming();
    [1, 6, 11].map(|dimension| (codewords(&code, dimension), dimension as f64))
}

#[test]
fn biased_bits_leave_no_less_than_the_bound_and_little_more() {
    for (words, k) in small_codes() {
        for ones in [0.5, 0.48, 0.445, 0.4, 0.7] {
            let (exact, bound) = (-best_guess(&words, &[ones; 16]).log2(), Leak::biased(ones).strength(16, k));
            let safe = Leak::safe(-f64::max(ones, 1.0 - ones).log2()).strength(16, k);
            assert!(
                safe <= bound + 1e-9 && bound <= exact + 1e-9 && exact < bound + 1.0,
                "{k} {ones}: {bound} {exact}"
            );
        }
    }
}

#[test]
fn uneven_biases_leave_no_less_than_the_bound_for_their_mean_square() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (words, k) in small_codes() {
        for (share, size) in [(1.0, 0.1), (1.0, 0.4), (0.5, 0.7), (0.15, 0.99)] {
            let mut advantage = |_| if rng.gen_bool(share) { rng.gen_range(-size..size) } else { 0.0 };
            let advantages: Vec<f64> = (0..16).map(&mut advantage).collect();
            let ones: Vec<f64> = advantages.iter().map(|a| (1.0 + a) / 2.0).collect();
            let bound = Leak::uneven(advantages.iter().map(|a| a * a / 16.0).sum()).strength(16, k);
            assert!(bound <= -best_guess(&words, &ones).log2() + 1e-9, "{advantages:?}");
        }
    }
}

#[test]
fn dithered_bits_leave_no_less_than_the_bound_and_little_more() {
    const CHIPS: usize = 3000;
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for (words, k) in &small_codes()[..2] {
        for width in [1.25, 1.5, 2.0] {
            // The attacker knows each value but its independent part, and where in its cell the value lies.
            let mut chance_of_one = |_| {
                let place = rng.gen::<f64>();
                let density = |cell: i32| (-((place + f64::from(cell)) * width).powi(2) / 2.0).exp();
                let [even, odd] = [0, 1].map(|parity| (-4..4).map(|pair| density(2 * pair + parity)).sum::<f64>());
                (odd / (even + odd), width * (even + odd) / std::f64::consts::TAU.sqrt())
            };
            // Each chip counts by the density of its places. The best guess is the likeliest word of the coset.
            let (mut right, mut all) = (0.0, 0.0);
            let mut draws = ChaCha8Rng::seed_from_u64(3);
            for _ in 0..CHIPS {
                let (ones, densities): (Vec<f64>, Vec<f64>) = (0..16).map(&mut chance_of_one).unzip();
                let response = (0..16).fold(0, |word, at| word | u32::from(draws.gen_bool(ones[at])) << at);
                let chance =
                    |word: u32| (0..16).map(|at| [1.0 - ones[at], ones[at]][(word >> at & 1) as usize]).product();
                let chances: Vec<f64> = words.iter().map(|word| chance(word ^ response)).collect();
                let weight: f64 = densities.iter().product();
                right += weight * chances.iter().copied().fold(0.0, f64::max) / chances.iter().sum::<f64>();
                all += weight;
            }
            let (found, bound) = (-(right / all).log2(), Leak::dithered(width).strength(16, *k));
            assert!(bound <= found && found < bound + 1.0, "{k} {width}: {bound} {found}");
        }
    }
}

#[test]
fn the_bound_has_the_values_of_an_independent_calculation() {
    let close = |leak: Leak, n: usize, k: f64, expected: f64, tolerance: f64| {
        assert!((leak.strength(n, k) - expected).abs() < tolerance, "{} is not {expected}", leak.strength(n, k));
    };
    close(Leak::biased(0.445), 32, 6.0, 3.74, 0.006);
    close(Leak::biased(0.48), 1024, 131.0, 107.7, 0.06);
    close(Leak::biased(0.445), 1024, 131.0, 72.3, 0.06);
    for (width, expected) in [(0.85, 130.1), (1.0, 124.9), (1.2, 104.6)] {
        close(Leak::dithered(width), 1024, 131.0, expected, 0.06);
    }
}

#[test]
fn the_dimension_is_the_least_that_leaves_the_strength() {
    for leak in [Leak::biased(0.5), Leak::biased(0.45), Leak::safe(0.9), Leak::dithered(1.5), Leak::dithered(120.0)] {
        let k = leak.dimension(480, 128) as f64;
        assert!(leak.whole_bits(480, k) >= 128 && leak.whole_bits(480, k - 1.0) < 128, "{k}");
    }
}
