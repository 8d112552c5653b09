//! A chip's public-key identity, by the Open Profile for DICE (google/open-dice, version 2.6) with its defaults.
//!
//! ```text
//! UDS         = derive(software, SHA-256("dice uds"))          the unique device secret
//! private key = HKDF-SHA-512(UDS, ASYM_SALT, "Key Pair")       for Ed25519
//! identifier  = HKDF-SHA-512(public key, ID_SALT, "ID")        20 bytes, with the first bit cleared
//! ```
//!
//! The boot ROM of the example system computes the same on the chip.
//!
//! ```
//! use pufkey_dice::Identity;
//! use pufkey_model::services::Root;
//!
//! let root = Root::from([7; 32]); // stands in for the root that `Helper::recover` gives
//! let identity = Identity::of_root(&root);
//! println!("{}", hex::encode(identity.public_key()));
//! assert!(identity.signing_request().starts_with("-----BEGIN CERTIFICATE REQUEST-----"));
//! ```

mod request;

use ed25519_dalek::SigningKey;
use hkdf::Hkdf;
use pufkey_model::services::{self, Root, Use, SECRET_BYTES};
use pufkey_model::{wipe, Construction};
use sha2::Sha512;
use zeroize::Zeroizing;

pub use request::is_request;

/// The text of the [context](services::context) whose key for software is the device secret.
pub const UDS_CONTEXT: &str = "dice uds";

/// The profile's two salts.
const ASYM_SALT: &str = "63b6a04d2c077fc10f639f21da793844356cc2b0b441b3a77124035c03f8e1be\
                         6035d31f282821a7450a02222ab1b3cff1679b05ab1ca5d1affb789ccd2b0b3b";
const ID_SALT: &str = "dbdbaebc8020da9ff0dd5a24c83aa5a54286dfc263031e329b4da148430659fe\
                       62cdb5b7e1e00fc680306711eb444af77209359496fcff1db9520ba51c7b29ea";

/// More stack than deriving a key pair or signing takes in an optimised build.
const STACK_BYTES: usize = 32 << 10;

/// A key pair that follows from a secret. The private key never leaves, and is wiped when this is dropped.
pub struct Identity {
    /// On the heap, so that moving an identity leaves no copy of it.
    key: Box<SigningKey>,
}

impl Identity {
    /// The identity of the chip with this root.
    pub fn of_root(root: &Root) -> Self {
        Self::of_secret(&root.derive(Use::Software, &services::context(UDS_CONTEXT)))
    }

    /// The identity of a device secret. That of an application follows from its CDI_Attest in the same way.
    pub fn of_secret(secret: &[u8; SECRET_BYTES]) -> Self {
        wipe::stack_after::<STACK_BYTES, _>(|| Self {
            key: Box::new(SigningKey::from_bytes(&kdf(secret, ASYM_SALT, "Key Pair"))),
        })
    }

    /// The Ed25519 public key.
    pub fn public_key(&self) -> [u8; 32] {
        self.key.verifying_key().to_bytes()
    }

    /// The name that certificates give this key: the profile's UDS_ID, or CDI_ID.
    pub fn id(&self) -> [u8; 20] {
        let mut id: [u8; 20] = *kdf(&self.public_key(), ID_SALT, "ID");
        id[0] &= 0x7f;
        id
    }

    /// A request in PEM (PKCS #10) for the certificate that the profile wants for this key. It is the same every time.
    pub fn signing_request(&self) -> String {
        wipe::stack_after::<STACK_BYTES, _>(|| request::pem(&self.key, &self.id()))
    }
}

/// What the user should know of an identity that rests on this construction, if it is narrower than the profile's
/// device secret.
pub fn strength_warning(code: &Construction) -> Option<String> {
    let (name, bits) = (code.name(), 8 * code.key_bytes());
    (code.key_bytes() < SECRET_BYTES).then(|| {
        format!(
            "{name} is built for {bits} bits, and the DICE profile wants a device secret of 256; polar-256 has them"
        )
    })
}

fn kdf<const N: usize>(input: &[u8], salt: &str, info: &str) -> Zeroizing<[u8; N]> {
    let salt = hex::decode(salt).expect("a salt is hex");
    let mut output = Zeroizing::new([0; N]);
    Hkdf::<Sha512>::new(Some(&salt), input).expand(info.as_bytes(), &mut *output).expect("the output is short");
    output
}

#[cfg(test)]
mod tests {
    use super::*;
    use sha2::Digest;

    /// The values are those of `known_test_values.h` in google/open-dice, for zero inputs and for hash-only inputs.
    #[test]
    fn keys_and_identifiers_are_the_published_ones() {
        let made_up = Sha512::digest(Sha512::digest("cdi_attest"));
        for (secret, id) in [
            (&[0; 32], "7a06eee41b789f4863d86b8778b1a201a6fedd56"),
            (made_up.first_chunk().unwrap(), "475708eb3b426f386cfce8f3baf5439046278dfa"),
        ] {
            assert_eq!(hex::encode(Identity::of_secret(secret).id()), id);
        }

        let cdi_attest = hex::decode("fbfc679771342eeacb908659ce49d6b63b4535da2c51433d7f04efa6319e0c19").unwrap();
        let application = Identity::of_secret(cdi_attest.first_chunk().unwrap());
        let public_key = "0d14e5de292eb1c8b31beae43ab55d8e9dc014b73eaa83b925a0788cc62e5c8d";
        assert_eq!(hex::encode(application.public_key()), public_key);
        assert_eq!(hex::encode(application.id()), "67c22a8859062b986818e8e72b0bcd9f59349c89");
    }
}
