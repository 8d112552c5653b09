//! What one export has.

use core::fmt;

const TAG_BYTES: usize = 16;

/// The description of a block with `N` bytes of helper data. Take it from the export's `.rs` file.
///
/// The driver cannot find this out by itself, since a register that a block lacks answers with a bus error.
#[derive(Clone, Copy, Debug)]
pub struct Block<const N: usize> {
    helper_form: &'static str,
    sketch_bytes: usize,
    pub(crate) has_services: bool,
    pub(crate) has_cause: bool,
    pub(crate) has_drift: bool,
}

impl<const N: usize> Block<N> {
    /// A block with only the registers that all have. `helper_form` is its helper file, with a `*` for each field of the
    /// helper data: the offset or syndrome of `sketch_bytes`, the tag, and any dither.
    pub const fn new(helper_form: &'static str, sketch_bytes: usize) -> Self {
        Self { helper_form, sketch_bytes, has_services: false, has_cause: false, has_drift: false }
    }

    /// It has the register `SERVICE`.
    #[must_use]
    pub const fn with_services(self) -> Self {
        Self { has_services: true, ..self }
    }

    /// It has the register `CAUSE`.
    #[must_use]
    pub const fn with_cause(self) -> Self {
        Self { has_cause: true, ..self }
    }

    /// It has the register `DRIFT`.
    #[must_use]
    pub const fn with_drift(self) -> Self {
        Self { has_drift: true, ..self }
    }

    /// Helper data as the helper file that `pufkey` reads: JSON on one line.
    pub fn helper_file(self, helper: &[u8; N]) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| {
            let mut bytes = helper.iter();
            for (text, field_bytes) in self.helper_form.split('*').zip([self.sketch_bytes, TAG_BYTES, N, 0]) {
                f.write_str(text)?;
                bytes.by_ref().take(field_bytes).try_for_each(|byte| write!(f, "{byte:02x}"))?;
            }
            Ok(())
        })
    }
}
