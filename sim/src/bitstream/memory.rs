//! The ports of a block RAM.

use super::netlist::{Net, Port};

impl Port {
    fn start(&self, levels: &[bool]) -> usize {
        self.address.iter().map(|&(line, step)| step * usize::from(levels[line as usize])).sum()
    }

    /// Notes the outputs that change at an edge of its clock.
    pub(super) fn read(&self, bits: &[bool], levels: &[bool], changes: &mut Vec<(Net, bool)>) {
        let clears = levels[self.clear as usize];
        if clears || levels[self.read as usize] {
            let word = &bits[self.start(levels)..];
            let outputs = self.outputs.iter().map(|&(offset, net)| (net, word[offset] && !clears));
            changes.extend(outputs.filter(|&(net, level)| levels[net as usize] != level));
        }
    }

    /// Stores its inputs, as at an edge of its clock.
    pub(super) fn write(&self, bits: &mut [bool], levels: &[bool]) {
        if levels[self.write as usize] {
            let word = &mut bits[self.start(levels)..];
            for &(offset, data, _) in self.inputs.iter().filter(|(.., enable)| levels[*enable as usize]) {
                word[offset] = levels[data as usize];
            }
        }
    }
}
