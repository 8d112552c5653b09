//! Mends two kinds of cell after synthesis. Without either, the bitstream can fail although its netlist works.

/// The cells for the [`map`]: all but the adders whose carry comes from another adder or a constant.
pub(super) const SELECTION: &str = "t:ALU t:VCC t:GND %u %u %co1:+[COUT,V,G] w:* %i %co1:+[CIN] %n";

const CARRY: &str = "
// nextpnr 0.11 lets a neighbour's carry into a chain that takes its own from logic (nextpnr, issue 1799). This starts
// such a chain with one more adder, whose own carry is a constant, and which adds the signal to itself.
module ALU #(parameter ALU_MODE = 0, parameter _TECHMAP_CONSTMSK_CIN_ = 0) (input I0, I1, I3, CIN, output SUM, COUT);
wire _TECHMAP_FAIL_ = _TECHMAP_CONSTMSK_CIN_;
wire carry;
ALU #(.ALU_MODE(2)) head (.I0(CIN), .I1(CIN), .I3(1'b1), .CIN(1'b0), .COUT(carry));
ALU #(.ALU_MODE(ALU_MODE)) _TECHMAP_REPLACE_ (.I0(I0), .I1(I1), .I3(I3), .CIN(carry), .SUM(SUM), .COUT(COUT));
endmodule
";

const RAM: &str = "
// yosys ties each block RAM's OCE high, and real RAMs have then changed their output while CE was low (nextpnr, commit
// 91b0c4f9). This gives OCE the signal of CE, unless the RAM has an output register, where OCE has a job of its own.
";

/// A kind of block RAM, with and without a ninth bit in each byte.
struct Kind {
    names: [&'static str; 2],
    /// The bytes on each of its data ports.
    bytes: usize,
    /// What ends the names of each side's clock, enable, reset, address and selects.
    sides: &'static [&'static str],
    /// The same for its data ports, write enables and `OCE`, and for their modes.
    data: &'static [[&'static str; 2]],
}

const KINDS: [Kind; 3] = [
    Kind { names: ["SP", "SPX9"], bytes: 4, sides: &[""], data: &[["", ""]] },
    Kind { names: ["SDPB", "SDPX9B"], bytes: 4, sides: &["A", "B"], data: &[["", ""]] },
    Kind { names: ["DPB", "DPX9B"], bytes: 2, sides: &["A", "B"], data: &[["A", "0"], ["B", "1"]] },
];

impl Kind {
    /// A module that puts the same cell in its place.
    fn module(&self, name: &str, byte: usize) -> String {
        let mut parameters = vec![("RESET_MODE".to_owned(), "\"SYNC\"".to_owned())];
        // Each port has its declaration, its name and what the new cell gets there.
        let mut ports: Vec<[String; 3]> = Vec::new();
        let plain = |declaration: &str, name: String| [declaration.into(), name.clone(), name];
        let width = byte * self.bytes;
        for (number, side) in self.sides.iter().enumerate() {
            let ending = if side.is_empty() { String::new() } else { format!("_{number}") };
            parameters.push((format!("BIT_WIDTH{ending}"), width.to_string()));
            parameters.push((format!("BLK_SEL{ending}"), "3'b0".into()));
            ports.extend(["CLK", "CE", "RESET"].map(|port| plain("input", format!("{port}{side}"))));
            ports.push(plain("input [13:0]", format!("AD{side}")));
            ports.push(plain("input [2:0]", format!("BLKSEL{side}")));
        }
        for [side, mode] in self.data {
            // With one data port and two sides, the first writes whenever it is enabled, and the second reads.
            let is_simple = self.data.len() < self.sides.len();
            let enable = format!("CE{}", if is_simple { "B" } else { side });
            parameters.push((format!("READ_MODE{mode}"), "1'b0".into()));
            ports.push(["input".into(), format!("OCE{side}"), format!("READ_MODE{mode} ? OCE{side} : {enable}")]);
            ports.push(plain(&format!("input [{}:0]", width - 1), format!("DI{side}")));
            ports.push(plain(&format!("output [{}:0]", width - 1), format!("DO{side}")));
            if !is_simple {
                parameters.push((format!("WRITE_MODE{mode}"), "2'b0".into()));
                ports.push(plain("input", format!("WRE{side}")));
            }
        }
        parameters.extend((0..64).map(|row| (format!("INIT_RAM_{row:02X}"), format!("{}'b0", 32 * byte))));
        let list = |items: Vec<String>| items.chunks(4).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n    ");
        format!(
            "\nmodule {name} #(\n    {}\n) (\n    {}\n);\n{name} #(\n    {}\n) _TECHMAP_REPLACE_ (\n    {}\n);\nendmodule\n",
            list(parameters.iter().map(|(name, usual)| format!("parameter {name} = {usual}")).collect()),
            list(ports.iter().map(|[declaration, name, _]| format!("{declaration} {name}")).collect()),
            list(parameters.iter().map(|(name, _)| format!(".{name}({name})")).collect()),
            list(ports.iter().map(|[_, name, signal]| format!(".{name}({signal})")).collect()),
        )
    }
}

/// The text for `techmap`.
pub(super) fn map() -> String {
    let modules =
        KINDS.iter().flat_map(|kind| kind.names.iter().zip([8, 9]).map(|(name, byte)| kind.module(name, byte)));
    [CARRY, RAM, &modules.collect::<String>()].concat()
}
