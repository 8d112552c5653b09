//! Programs with labels.

use std::ops::Deref;

/// Writes an address into an instruction.
type Patch<I> = Box<dyn FnOnce(&mut I, usize)>;

/// Collects instructions of type `I`. A label may be used before it is placed.
pub struct Assembler<I> {
    microcode: Microcode<I>,
    /// One for each of the microcode's references.
    patches: Vec<Patch<I>>,
    fresh_labels: usize,
}

impl<I> Default for Assembler<I> {
    fn default() -> Self {
        let microcode = Microcode { instructions: Vec::new(), labels: Vec::new(), references: Vec::new() };
        Self { microcode, patches: Vec::new(), fresh_labels: 0 }
    }
}

impl<I> Assembler<I> {
    /// The address of the next instruction.
    pub fn here(&self) -> usize {
        self.microcode.len()
    }

    /// Appends an instruction.
    pub fn emit(&mut self, instruction: I) -> &mut Self {
        self.emit_all([instruction])
    }

    /// Appends instructions.
    pub fn emit_all(&mut self, instructions: impl IntoIterator<Item = I>) -> &mut Self {
        self.microcode.instructions.extend(instructions);
        self
    }

    /// Names the next instruction.
    ///
    /// # Panics
    /// If the name is taken.
    pub fn label(&mut self, name: impl Into<String>) -> &mut Self {
        let name = name.into();
        assert!(self.microcode.find(&name).is_none(), "the label {name} is placed twice");
        self.microcode.labels.push((self.here(), name));
        self
    }

    /// A name that starts with `stem` and that no other call returns, for a label in code that is emitted repeatedly.
    pub fn fresh_label(&mut self, stem: &str) -> String {
        self.fresh_labels += 1;
        format!("{stem}.{}", self.fresh_labels)
    }

    /// Makes the last instruction so far refer to `label`: [`finish`](Self::finish) calls `patch` with that instruction
    /// and the label's address.
    ///
    /// # Panics
    /// If there is no instruction yet.
    pub fn refer(&mut self, label: impl Into<String>, patch: impl FnOnce(&mut I, usize) + 'static) -> &mut Self {
        let last = self.here().checked_sub(1).expect("a reference follows its instruction");
        self.microcode.references.push((last, label.into()));
        self.patches.push(Box::new(patch));
        self
    }

    /// The program, with every reference resolved.
    ///
    /// # Panics
    /// If a label is used but not placed.
    pub fn finish(self) -> Microcode<I> {
        let Self { mut microcode, patches, .. } = self;
        for (index, patch) in patches.into_iter().enumerate() {
            let (address, label) = &microcode.references[index];
            let target = microcode.address(label);
            patch(&mut microcode.instructions[*address], target);
        }
        microcode
    }
}

/// A finished program. It dereferences to its instructions, and displays as a listing.
#[derive(Clone, Debug)]
pub struct Microcode<I> {
    instructions: Vec<I>,
    /// Addresses and their names.
    pub(super) labels: Vec<(usize, String)>,
    /// Addresses of instructions, and the labels that they refer to.
    pub(super) references: Vec<(usize, String)>,
}

impl<I> Microcode<I> {
    /// The address of `label`.
    ///
    /// # Panics
    /// If there is no such label.
    pub fn address(&self, label: &str) -> usize {
        self.find(label).unwrap_or_else(|| panic!("the label {label} is not placed"))
    }

    /// The address of `label`, if the program has it.
    pub fn find(&self, label: &str) -> Option<usize> {
        self.labels.iter().find(|(_, name)| name == label).map(|(address, _)| *address)
    }
}

impl<I> Deref for Microcode<I> {
    type Target = [I];

    fn deref(&self) -> &[I] {
        &self.instructions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn jump(assembler: &mut Assembler<usize>, label: &str) {
        assembler.emit(0).refer(label, |instruction, address| *instruction = address);
    }

    #[test]
    fn references_resolve_forwards_and_backwards() {
        let mut assembler = Assembler::default();
        jump(assembler.emit(7).label("again"), "end");
        jump(assembler.emit(8).label("end"), "again");
        assert_eq!(*assembler.finish(), [7, 3, 8, 1]);
    }

    #[test]
    #[should_panic(expected = "the label nowhere is not placed")]
    fn a_missing_label_is_named() {
        let mut assembler = Assembler::default();
        jump(&mut assembler, "nowhere");
        assembler.finish();
    }

    #[test]
    #[should_panic(expected = "the label start is placed twice")]
    fn a_label_is_placed_once() {
        Assembler::default().label("start").emit(0).label("start");
    }
}
