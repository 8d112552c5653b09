//! The export of the receiver.

use super::{datasheet, rings, Export, Prefix};
use pufkey_bsp::board::Design;
use pufkey_bsp::loader::mailbox::{self, Mailbox};
use pufkey_bsp::loader::{NoWarmBoot, Receiver};
use pufkey_hdl::model::Key;
use pufkey_hdl::verilog;
use sha2::{Digest, Sha256};

/// The drift in the test bench's mailbox.
const DRIFT: u8 = 6;

impl Export {
    /// The module `<prefix>_receiver`, which is the [`Receiver`] for the board of `design`, with a model of its mailbox. It
    /// has a PLL if the board's can make the design's clock.
    pub fn receiver(design: &Design, prefix: &Prefix) -> Result<Self, NoWarmBoot> {
        let (board, module) = (&design.board, format!("{prefix}_receiver"));
        let mut receiver = Receiver::new(board.device)?;
        let mut logic = verilog::generate(&mut receiver, &module);
        let rams = rings::split_off(&mut logic, &format!("{module}_bank"));
        let mut export = Self::empty(module, "takes a key over from the loader");
        export
            .template
            .value("PORTS", datasheet::receiver_ports(&verilog::ports(&receiver)))
            .value("CYCLES", Receiver::CYCLES)
            .value("RAMS", mailbox::bank(board.device)?.len())
            .value("DEVICE", board.device)
            .value("DRIFT", DRIFT);
        export.add(".v", "// ", &logic);
        export.add("_bank.v", "// ", &rams);
        export.add_clocks(design);
        export.add_manual(&export.template.fill(include_str!("templates/receiver.md")));
        export.add_filled("_tb.v", include_str!("templates/receiver_tb.v"));
        export.add_bare(".core", export.template.fill(include_str!("templates/receiver.core")));

        let (head, _) = rams.split_once(");").expect("a module has ports");
        let usual = format!("{}_mailbox.hex", export.module);
        let start = format!("begin\n    if (!$value$plusargs(\"mailbox=%s\", file)) file = \"{usual}\";\n    $readmemh(file, cells);\nend");
        let model = format!("{head});\nreg [8191:0] file;\n{}endmodule", Mailbox::model(&start));
        export.add("_bank_model.v", "// ", &model);
        let mut bytes: [u8; 32] = Sha256::digest("a made-up key").into();
        bytes[design.code.key_bytes()..].fill(0);
        let key = Key::from_slice(&bytes).expect("a key of 256 bits");
        let words = mailbox::words(Some((&key, DRIFT))).map(|word| format!("{word:04x}\n"));
        export.add("_mailbox.hex", "// ", &words.concat());
        export.add("_key.hex", "// ", &hex::encode(bytes));
        Ok(export)
    }
}
