//! The files of a new project.

use super::folder::File;
use super::template::Template;
use pufkey_bsp::board::Design;
use pufkey_bsp::description::{Description, PinLevel, LED_NAMES};
use pufkey_bsp::project::{KeySource, FILE};

/// Where a project keeps the description of a board that is not built in.
const BOARD_FILE: &str = "board.toml";
/// The LEDs that the design uses if the board has them, with their ports and what they show.
const LEDS: [[&str; 3]; 3] =
    [["key", "led_key", "key_valid"], ["damaged", "led_failed", "failed"], ["running", "led_alive", "alive"]];

/// A port of the top module.
struct Port<'a> {
    name: String,
    pin: &'a str,
    is_input: bool,
    /// What drives it, unless the template does.
    value: Option<String>,
}

fn ports(board: &Description) -> Vec<Port<'_>> {
    let (uart, flash) = (&board.uart, &board.flash);
    let port = |name: &str, pin, is_input, value| Port { name: name.into(), pin, is_input, value };
    let inputs = [("oscillator", &board.clock.pin), ("uart_rx", &uart.rx), ("flash_miso", &flash.miso)];
    let inputs = inputs.into_iter().chain(board.button.as_ref().map(|button| ("button", &button.pin)));
    let outputs =
        [("uart_tx", &uart.tx), ("flash_ss", &flash.select), ("flash_sck", &flash.clock), ("flash_mosi", &flash.mosi)];
    let mut ports: Vec<Port> = inputs.map(|(name, pin)| port(name, pin.as_str(), true, None)).collect();
    ports
        .extend(outputs.into_iter().filter(|(_, pin)| !pin.is_empty()).map(|(name, pin)| port(name, pin, false, None)));
    let high = flash.write_protect.iter().chain(&flash.hold).chain(&board.held_high).enumerate();
    ports.extend(high.map(|(index, pin)| port(&format!("held_high_{index}"), pin, false, Some("1'b1".into()))));
    for [led, name, shown] in LEDS {
        let pin = LED_NAMES.iter().zip(&board.leds).find_map(|(known, pin)| pin.as_ref().filter(|_| *known == led));
        let value = format!("{}{shown}", if board.leds_active == PinLevel::Low { "!" } else { "" });
        ports.extend(pin.map(|pin| port(name, pin, false, Some(value))));
    }
    ports
}

/// A small design with the `key` of `design`, its pins, its test bench and its settings.
#[doc(hidden)]
pub fn new_project(design: &Design, key: KeySource) -> Vec<File> {
    let (board, family) = (&design.board, design.board.device.family());
    let (ports, is_built_in) = (ports(board), Description::named(&board.name).as_ref() == Some(board));
    let list = |each: fn(&Port) -> Option<String>, between| Vec::from_iter(ports.iter().filter_map(each)).join(between);
    let declaration =
        |it: &Port| Some(format!("    {} wire {}", if it.is_input { "input" } else { "output" }, it.name));
    let pressed = board.button.as_ref().map(|button| button.active);
    let reset = match pressed {
        Some(PinLevel::Low) => "!locked || !button",
        Some(PinLevel::High) => "!locked || button",
        None => "!locked",
    };
    let pins = format!("top{}", family.tools.pins);
    let (export, top) = match key {
        KeySource::Loader => ("receiver", include_str!("templates/project/loader_top.v")),
        _ => ("key", include_str!("templates/project/top.v")),
    };
    let mut template = Template::default();
    template
        .feature("loader", key == KeySource::Loader)
        .value("KEY", key.name())
        .value("EXPORT", export)
        .feature("button", pressed.is_some())
        .feature("flash_clock", board.flash.clock.is_empty())
        .value("PORTS", list(declaration, ",\n"))
        .value("OUTPUTS", list(|it| Some(format!("    assign {} = {};", it.name, it.value.as_ref()?)), "\n"))
        .value("WIRES", list(|it| (!it.is_input).then(|| it.name.clone()), ", "))
        .value("CONNECTIONS", list(|it| Some(format!("        .{0}({0})", it.name)), ",\n"))
        .value("RESET", reset)
        .value("RELEASED", u8::from(pressed == Some(PinLevel::Low)))
        .value("OSCILLATOR_MHZ", board.clock.hz as f64 / 1e6)
        .value("CLOCK_MHZ", design.clock_hz as f64 / 1e6)
        .value("BAUD", design.baud)
        .value("CODE", design.code.name())
        .value("PINS", &pins)
        .value("BITSTREAM", family.bitstream.extension)
        .value("BOARD", if is_built_in { &board.name } else { BOARD_FILE });
    let texts = [
        (FILE, include_str!("templates/project/settings.toml")),
        ("top.v", top),
        ("top_tb.v", include_str!("templates/project/top_tb.v")),
        ("README.md", include_str!("templates/project/README.md")),
        (".gitignore", include_str!("templates/project/gitignore")),
    ];
    let mut files = Vec::from_iter(texts.map(|(name, text)| File { name: name.into(), text: template.fill(text) }));
    files.push(File { name: pins, text: board.constraints(ports.iter().map(|port| (port.name.as_str(), port.pin))) });
    files.extend((!is_built_in).then(|| File { name: BOARD_FILE.into(), text: board.text.clone() }));
    files
}
