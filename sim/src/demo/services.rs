//! The key services in the demonstration: what one key seals, only the same key opens.

use super::Demo;
use crate::engine::{self, Served};
use crate::stream::Stalls;
use pufkey_hdl::key_core::Service;
use pufkey_model::services::{self, SECRET_BYTES};

/// The text that names the context.
pub const CONTEXT: &str = "demo";
/// The key that is wrapped.
const SECRET: &[u8; SECRET_BYTES] = b"a secret that only one chip gets";

/// What the enrolled key gave, for software use and [`CONTEXT`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sealed {
    /// The derived key.
    pub derived: Vec<u8>,
    /// A wrapped key.
    pub wrapped: Vec<u8>,
    /// The cycles of both services.
    pub cycles: u64,
}

/// What came of deriving again, and of unwrapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsealed {
    /// Both gave their keys back.
    Same,
    /// Both were refused, and gave only zeros.
    Refused,
    /// Anything else, which a sound circuit never does.
    Wrong,
}

impl Demo {
    /// Derives a key and wraps another, under the key that the core holds.
    ///
    /// # Panics
    /// If the design has no services.
    pub fn seal(&mut self) -> Sealed {
        let (derived, wrapped) = (self.serve(Service::DeriveSoftware, &[]), self.serve(Service::WrapSoftware, SECRET));
        Sealed {
            derived: derived.data.to_vec(),
            wrapped: wrapped.data.to_vec(),
            cycles: derived.cycles + wrapped.cycles,
        }
    }

    /// Derives the key again and unwraps the other. Also returns the cycles, and panics as [`seal`](Self::seal) does.
    pub fn unseal(&mut self, sealed: &Sealed) -> (Unsealed, u64) {
        let both = [self.serve(Service::DeriveSoftware, &[]), self.serve(Service::UnwrapSoftware, &sealed.wrapped)];
        let gave = |granted: bool, keys: [&[u8]; 2]| {
            both.iter().zip(keys).all(|(served, key)| served.granted == granted && *served.data == key)
        };
        let result = match () {
            _ if gave(true, [&sealed.derived, SECRET]) => Unsealed::Same,
            _ if gave(false, [&[0; SECRET_BYTES]; 2]) => Unsealed::Refused,
            _ => Unsealed::Wrong,
        };
        (result, both.iter().map(|served| served.cycles).sum())
    }

    fn serve(&mut self, service: Service, argument: &[u8]) -> Served {
        engine::serve(&mut self.core, service, &[&services::context(CONTEXT), argument].concat(), Stalls::NONE)
    }
}
