//! Reproduction, enrolment and challenges, as in [`model::key`](crate::model::key).

use super::layout::{control, pass, Columns, Columns::*, Layout, Line, Rows, SEED};
use super::Writer;
use crate::key_core::instruction::{Op, Origin};
use crate::key_core::{KeyRelease, NOISE_BYTES};
use crate::model::key::{label, root_label, DIGEST_BYTES, LABEL_BYTES, TAG_BYTES};
use crate::model::mac::BLOCK_BYTES;

impl Writer<'_> {
    /// A move for each half of the dither, if there is any.
    fn dither(&self, each: impl Fn(Rows, Columns) -> Line) -> Vec<Line> {
        let halves = self.options.extraction.step().map(|_| [Left, Right].map(|half| each(self.at.dither, half)));
        halves.into_iter().flatten().collect()
    }

    /// Hashes all that comes before the response, and returns the length of the whole message.
    fn hash_helper(&mut self, label: [u8; LABEL_BYTES]) -> usize {
        let step = self.options.extraction.step().map(|step| step.hundredths());
        let head = self.constant(&[&label, step.as_slice()].concat());
        let lines = [vec![head], self.dither(Rows::read), vec![self.at.word.read(Right)]].concat();
        self.emit(lines.iter().map(|line| line.to(Op::Hash)));
        lines.iter().map(|line| line.rows.length).sum::<usize>() + self.at.word.length
    }

    fn hash_response(&mut self, length: usize) {
        self.emit([self.at.word.read(Left).to(Op::Hash)]);
        self.pad(length);
    }

    /// Ends the hash, and stores the pending key and its tag.
    fn derive_key(&mut self, length: usize) {
        let Layout { key, tag, .. } = self.at;
        self.hash_response(length);
        self.emit([key.write(Right).from(Origin::Digest)]);
        if key.length == DIGEST_BYTES {
            self.hash([key.read(Right)]);
            self.emit([tag.write(Left).from(Origin::Digest), pass(DIGEST_BYTES - TAG_BYTES).from(Origin::Digest)]);
        } else {
            self.emit([tag.write(Left).from(Origin::Digest)]);
        }
    }

    /// Makes the pending key the key, or zero if a check failed.
    fn publish(&mut self) {
        self.emit([control(Op::Verify), self.at.key.read(Right).write(Left).to(Op::Key)]);
    }

    /// With services, stores the root, or zero if a check failed.
    pub(super) fn derive_root(&mut self) {
        self.lines.label("root");
        if self.options.services {
            let length = self.hash_helper(root_label(self.code));
            self.hash_response(length);
            self.emit([SEED.write(Right).from(Origin::Digest).to(Op::Root)]);
        }
    }

    pub(super) fn reproduce(&mut self) {
        let Layout { tag, word, .. } = self.at;
        let response = word.write(Left).from(Origin::Response);
        let helper = [word, tag].map(|rows| rows.write(Right).from(Origin::DataIn));
        self.lines.label("reproduce");
        if self.options.extraction.step().is_some() {
            self.emit(helper);
            self.emit(self.dither(|rows, half| rows.write(half).from(Origin::DataIn)));
            self.emit(self.dither(|rows, half| rows.read(half).to(Op::Extractor)));
            self.emit([response]);
        } else {
            self.emit([response]);
            self.emit(helper);
        }
        self.emit([word.read(Both).to(Op::Corrector)]);
        // The hash starts while the corrector works.
        let length = self.hash_helper(label(self.code));
        self.emit([word.read(Right).from(Origin::Corrector).write(Left).to(Op::Count)]);
        self.derive_key(length);
        self.emit([tag.read(Both).to(Op::Compare)]);
        self.publish();
        self.jump("root");
    }

    /// Fills the right column of the word with SHA-256(seed ‖ 0), SHA-256(seed ‖ 1) and so on.
    fn expand_seed(&mut self) {
        let word = self.at.word;
        for (index, done) in (0..word.length).step_by(DIGEST_BYTES).enumerate() {
            let part = Rows { first: word.first + done, length: DIGEST_BYTES.min(word.length - done) };
            let counter = self.constant(&[index as u8]);
            self.hash([SEED.read(Left), counter]);
            self.emit([part.write(Right).from(Origin::Digest)]);
            self.emit((part.length < DIGEST_BYTES).then(|| pass(DIGEST_BYTES - part.length).from(Origin::Digest)));
        }
    }

    pub(super) fn enroll(&mut self) {
        let Layout { key, tag, word, .. } = self.at;
        let (response, offset) = (word.read(Left), word.read(Right));
        self.lines.label("enroll");
        self.emit(self.dither(|rows, half| rows.write(half).from(Origin::Response)));
        // The left column was wiped, so this counts the ones.
        self.emit([word.write(Left).from(Origin::Response).to(Op::Count)]);
        self.hash([pass(NOISE_BYTES).from(Origin::Noise), response]);
        self.emit([SEED.write(Left).from(Origin::Digest)]);
        self.expand_seed();
        self.emit([word.read(Right).to(Op::Corrector), response.from(Origin::Corrector).write(Right)]);
        let length = self.hash_helper(label(self.code));
        self.derive_key(length);
        self.publish();
        self.emit([offset, tag.read(Left)].map(|line| line.to(Op::DataOut)));
        self.emit(self.dither(|rows, half| rows.read(half).to(Op::DataOut)));
        self.emit((self.options.release == KeyRelease::AtEnrolment).then(|| key.read(Left).to(Op::DataOut)));
        self.jump("root");
    }

    pub(super) fn authenticate(&mut self) {
        self.lines.label("authenticate");
        // The sender has padded the challenge.
        let challenge = pass(BLOCK_BYTES).from(Origin::DataIn).to(Op::HashEnd);
        self.hmac_with(self.at.key.read(Left), |writer| writer.emit([challenge]));
        self.emit([pass(DIGEST_BYTES).from(Origin::Digest).to(Op::DataOut), SEED.write(Left), control(Op::Finish)]);
    }
}
