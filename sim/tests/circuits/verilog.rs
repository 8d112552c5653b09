//! The passes that prune the Verilog, against rust-hdl's own translation.

use pufkey_hdl::prelude::*;
use pufkey_hdl::verilog::{self, HiddenPorts};
use pufkey_tool::YOSYS;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Mode {
    Rest,
    Count,
    Hold,
    Spare,
}

/// A counter that a build can switch off.
#[derive(LogicBlock)]
struct Counter {
    clock: Signal<In, Clock>,
    enabled: Signal<In, Bit>,
    step: Signal<In, Bits<4>>,
    count: Signal<Out, Bits<4>>,
    spare: Signal<Out, Bits<4>>,
    total: DFF<Bits<4>>,
    unread: DFF<Bits<4>>,
    never_read: Constant<Bits<4>>,
}

impl Default for Counter {
    fn default() -> Self {
        let (clock, enabled, step, count, spare, total, unread) = Default::default();
        Self { clock, enabled, step, count, spare, total, unread, never_read: constant(9) }
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total, unread);
        if self.enabled.val() {
            self.total.d.next = self.total.q.val() + self.step.val();
        }
        self.unread.d.next = self.step.val() ^ self.never_read.val();
        self.spare.next = self.unread.q.val();
        self.count.next = self.total.q.val();
    }
}

/// Every expression whose meaning depends on Verilog's widths and precedence, and parts that are alike or switched off.
#[derive(LogicBlock)]
struct Traps {
    clock: Signal<In, Clock>,
    a: Signal<In, Bits<8>>,
    b: Signal<In, Bits<8>>,
    place: Signal<In, Bits<3>>,
    number: Signal<In, Signed<8>>,
    extra: StreamIn<4>,
    flags: [Signal<Out, Bit>; 12],
    bytes: [Signal<Out, Bits<8>>; 9],
    wide: [Signal<Out, Bits<12>>; 4],
    counts: [Signal<Out, Bits<4>>; 3],
    negated: Signal<Out, Signed<8>>,
    counters: [Counter; 3],
    mode: DFF<Mode>,
    temporary: Signal<Local, Bits<8>>,
    is_built: Constant<Bit>,
    limit: Constant<Bits<8>>,
    hidden: HiddenPorts,
}

impl Traps {
    fn hiding(names: &[&str]) -> Self {
        let (clock, a, b, place, number, extra, flags, bytes, wide, counts, negated) = Default::default();
        let (counters, mode, temporary) = Default::default();
        let (is_built, limit, hidden) = (Constant::new(false), constant(200), HiddenPorts::new(names.to_vec()));
        #[rustfmt::skip]
        let mut traps = Self {
            clock, a, b, place, number, extra, flags, bytes, wide, counts, negated,
            counters, mode, temporary, is_built, limit, hidden,
        };
        traps.connect_all();
        traps
    }
}

impl Logic for Traps {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode);
        self.negated.next = -self.number.val();
        self.flags[0].next = self.a.val() & self.b.val() == self.limit.val();
        self.flags[1].next = (self.a.val() + 1) == self.b.val();
        self.flags[2].next = !self.a.val() == 0;
        self.flags[3].next = (self.a.val() - self.b.val()) < self.limit.val();
        self.flags[4].next = (self.a.val() - 1) < self.b.val();
        self.flags[5].next = self.a.val() <= 255;
        self.flags[6].next = self.a.val() > 254;
        self.flags[7].next = (self.a.val() + self.b.val()).any() && !self.b.val().all();
        self.flags[8].next = (self.a.val() ^ 3).xor() | self.is_built.val();
        self.flags[9].next = self.limit.val().get_bit(self.place.val().index());
        self.flags[10].next = self.number.val() < self.negated.val();
        self.flags[11].next = (self.a.val() | 1).all();
        self.bytes[0].next = (self.a.val() + 1) >> 1.val();
        self.bytes[1].next = (self.a.val() + self.b.val()) >> 1.val();
        self.bytes[2].next = self.a.val().replace_bit(self.place.val().index(), self.b.val().get_bit(0));
        self.bytes[3].next = self.a.val() - (self.b.val() - self.limit.val());
        self.bytes[4].next = (self.a.val() & 0x0f) | (self.b.val() >> 4.val() << 4.val());
        self.bytes[5].next = self.a.val() << self.place.val();
        self.bytes[6].next = self.a.val();
        self.bytes[6].next = self.bytes[6].val().replace_bit(2, !self.b.val().get_bit(0));
        self.bytes[7].next = 0.into();
        for i in 0..8 {
            self.bytes[7].next = self.bytes[7].val().replace_bit(i, self.b.val().get_bit(7 - i));
        }
        self.wide[0].next = bit_cast::<12, 8>(self.a.val() + self.b.val());
        self.wide[1].next = bit_cast::<12, 8>(!self.a.val());
        self.wide[2].next = bit_cast::<12, 8>(self.a.val() << 3.val());
        self.wide[3].next = bit_cast::<12, 4>(bit_cast::<4, 8>(self.a.val() >> 2.val()));

        self.temporary.next = 0.into();
        self.bytes[8].next = self.limit.val();
        match self.mode.q.val() {
            Mode::Rest => self.mode.d.next = Mode::Count,
            Mode::Count => {
                self.temporary.next = self.a.val() ^ self.b.val();
                self.bytes[8].next = self.temporary.val();
                self.mode.d.next = Mode::Hold;
            }
            Mode::Hold => self.mode.d.next = Mode::Spare,
            _ => {}
        }
        self.extra.ready.next = self.flags[3].val();
        for i in 0..3 {
            self.counters[i].clock.next = self.clock.val();
            self.counters[i].enabled.next = self.flags[3].val();
            self.counters[i].step.next = self.b.get_bits::<4>(i) | self.extra.data.val();
            self.counts[i].next = self.counters[i].count.val();
        }
        self.counters[2].enabled.next = self.is_built.val() & self.extra.valid.val();
    }
}

/// Whether yosys proves that `pruned` and rust-hdl's translation have equal outputs for five cycles, for all inputs.
fn is_equivalent(pruned: &str) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let plain = generate_verilog_unchecked(&Traps::hiding(&[])).replace('$', "_").replace("_signed", "$signed");
    std::fs::write(folder.path().join("both.v"), plain + pruned).unwrap();
    let script = "read_verilog both.v; proc; miter -equiv -flatten -make_assert top traps both; hierarchy -top both; \
                  flatten; sat -seq 5 -prove-asserts";
    YOSYS.run(folder.path(), ["-p", script]).unwrap_or_else(|error| panic!("{error}")).contains("SUCCESS!")
}

#[test]
#[ignore = "needs yosys"]
fn the_pruned_verilog_means_what_rust_hdl_wrote() {
    let pruned = verilog::generate(&mut Traps::hiding(&[]), "traps");
    assert!(is_equivalent(&pruned), "{pruned}");
    assert!(!is_equivalent(&pruned.replace("9'd1", "9'd2")), "{pruned}");
}

#[test]
fn like_parts_share_a_module_and_what_is_unread_or_switched_off_is_gone() {
    let text = verilog::generate(&mut Traps::hiding(&[]), "traps");
    assert_eq!(text.matches("endmodule").count(), 2, "{text}");
    assert!(text.contains("traps_counters_0 counters_1 (") && text.contains("total_q <= total_d;"), "{text}");
    for gone in ["counters_2 (", "unread", "never_read", "_spare", "is_built", "32'h1"] {
        assert!(!text.contains(gone), "{gone} in {text}");
    }
}

#[test]
fn hidden_ports_are_absent_and_their_inputs_read_zero() {
    let mut traps = Traps::hiding(&["extra", "negated"]);
    let text = verilog::generate(&mut traps, "traps");
    let names: Vec<String> = verilog::ports(&traps).into_iter().map(|port| port.name).collect();
    assert_eq!(names.len() + 4, verilog::ports(&Traps::hiding(&[])).len());
    assert!(text.starts_with(&format!("module traps({});", names.join(","))) && !text.contains("extra"), "{text}");
    assert!(text.contains("counters_1_step = b[4:1];"), "{text}");
}
