//! The key services.

use crate::error::Error;
use crate::puf::{blame, Puf};
use crate::registers::{Registers, GRANTED, KEY_VALID, SERVICE};
use crate::secret::Secret;
use sha2::{Digest, Sha256};

/// What a key is for. Each has a key of its own.
pub type Context = [u8; 32];
/// A wrapped key, which may be stored in the open.
pub type Blob = [u8; 48];

/// The context that `text` names, as for `pufkey derive --context`: its SHA-256.
pub fn context(text: &str) -> Context {
    Sha256::digest(text).into()
}

/// Where a wrapped key may go once it is unwrapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// To [`Puf::unwrap`].
    Software,
    /// Only to the private key port, by [`Puf::unwrap_for_hardware`].
    Hardware,
}

#[derive(Clone, Copy)]
enum Service {
    DeriveSoftware = 0,
    DeriveHardware = 1,
    WrapSoftware = 2,
    WrapHardware = 3,
    UnwrapSoftware = 4,
    UnwrapHardware = 5,
    Zeroize = 6,
    BlockEnrolment = 7,
    BlockAll = 8,
}

/// These fail with [`Error::NoServices`] on a block that has none. One that needs the key fails without it, with
/// [`Error::NoKey`], [`Error::Blocked`] or [`Error::SelfTest`].
impl<R: Registers, const N: usize> Puf<R, N> {
    fn request(&mut self, service: Service, input: &[&[u8]], output: &mut [u8]) -> Result<(), Error> {
        if !self.block.has_services {
            return Err(Error::NoServices);
        }
        let status = self.run(SERVICE, service as u32, input, output)?;
        let refusal = if status & KEY_VALID == 0 { Error::NoKey } else { Error::BadBlob };
        (status & GRANTED != 0).then_some(()).ok_or(blame(status, refusal))
    }

    fn secret(&mut self, service: Service, input: &[&[u8]]) -> Result<Secret, Error> {
        let mut key = Secret([0; 32]);
        self.request(service, input, &mut key.0)?;
        Ok(key)
    }

    /// The software key for `context`.
    pub fn derive(&mut self, context: &Context) -> Result<Secret, Error> {
        self.secret(Service::DeriveSoftware, &[context])
    }

    /// Sends the hardware key for `context` to the private key port. It never crosses the bus.
    pub fn derive_for_hardware(&mut self, context: &Context) -> Result<(), Error> {
        self.request(Service::DeriveHardware, &[context], &mut [])
    }

    /// Wraps `key`, so that only this chip unwraps it, for the same use and context.
    pub fn wrap(&mut self, usage: Use, context: &Context, key: &[u8; 32]) -> Result<Blob, Error> {
        let service = if usage == Use::Software { Service::WrapSoftware } else { Service::WrapHardware };
        let mut blob = [0; 48];
        self.request(service, &[context, key], &mut blob)?;
        Ok(blob)
    }

    /// The key in `blob`, or [`Error::BadBlob`].
    pub fn unwrap(&mut self, context: &Context, blob: &Blob) -> Result<Secret, Error> {
        self.secret(Service::UnwrapSoftware, &[context, blob])
    }

    /// Sends the key in `blob` to the private key port, or fails with [`Error::BadBlob`].
    pub fn unwrap_for_hardware(&mut self, context: &Context, blob: &Blob) -> Result<(), Error> {
        self.request(Service::UnwrapHardware, &[context, blob], &mut [])
    }

    /// Wipes the key and the root. A reproduction brings them back.
    pub fn zeroize(&mut self) -> Result<(), Error> {
        self.request(Service::Zeroize, &[], &mut [])
    }

    /// Makes every enrolment fail until the next reset.
    pub fn block_enrolment(&mut self) -> Result<(), Error> {
        self.request(Service::BlockEnrolment, &[], &mut [])
    }

    /// Zeroizes, and lets no key be made until the next reset. After an error the core may still be open.
    pub fn block_all(&mut self) -> Result<(), Error> {
        self.request(Service::BlockAll, &[], &mut [])
    }
}
