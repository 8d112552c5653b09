//! What one reading shows about the strength of its key.

use super::entropy::{Entropy, Signs};
use crate::enrolment::Reference;
use crate::rates::Leak;
use pufkey_model::{key, Construction};

impl Reference {
    /// A warning, if the reading itself shows that its key falls short of full strength.
    pub fn weakness(&self, code: &Construction, debias: bool) -> Option<String> {
        let entropy = Entropy::of(&[if debias { Signs::debiased(self.reading()) } else { Signs::of(self.reading()) }]);
        let strength = Leak::safe(entropy.per_bit).whole_bits(code.n(), code.k() as f64);
        let cause = entropy.limit().map(|limit| format!("the reading is partly predictable by {}", limit.cause()));
        (strength < 8 * key::KEY_BYTES).then(|| {
            format!(
                "{}, so the safe bound vouches for only {strength} bits of this key; `pufkey analyze` finds a \
                 construction that leaves more",
                cause.unwrap_or_else(|| format!("{} has k = {}", code.name(), code.k()))
            )
        })
    }
}
