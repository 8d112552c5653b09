//! From TOML to a [`Description`] that can be built.

use super::fields::{Field, Mistake, Table};
use super::{Button, Description, Flash, FlashKind, Oscillator, PinLevel, Uart, LED_NAMES};
use crate::family::{Device, Feed, Package, Pin};
use crate::protocol::BAUD;
use std::ops::RangeInclusive;
use std::str::FromStr;

const FIELDS: [&str; 11] =
    ["name", "title", "device", "package", "loader", "clock", "uart", "flash", "leds", "button", "held"];
const LEVELS: [(&str, PinLevel); 2] = [("high", PinLevel::High), ("low", PinLevel::Low)];
pub(crate) const BAUDS: RangeInclusive<f64> = 115_200.0..=12e6;
pub(crate) const SYSTEM_HZ: RangeInclusive<u64> = 16_000_000..=120_000_000;
const LONGEST_NAME: usize = 40;
/// Ample for the usual flashes, which take 3 to 30 µs.
const WAKE_MICROSECONDS: u64 = 35;

/// Hands out the pins of a package, each once.
struct Pins {
    package: Package,
    /// Each pin so far, with its field.
    taken: Vec<(String, String)>,
    device: Device,
    /// The supply of the present section's pins.
    supply: u8,
    /// Each pin so far, with its supply.
    decivolts: Vec<(String, u8)>,
}

impl Pins {
    /// A section with pins, which has the `known` fields and `volts`.
    fn section<'a>(&mut self, field: &Field<'a>, known: &[&str]) -> Result<Table<'a>, Mistake> {
        let table = field.table(&[known, &["volts"]].concat())?;
        let supply = |field: &Field| {
            let volts = field.number(0.0..=5.0, "the supply of the pins' bank").ok();
            let usual = [12, 15, 18, 25, 33].into_iter().find(|&supply| Some(f64::from(supply) / 10.0) == volts);
            usual.ok_or_else(|| field.unfit("give the supply of the pins' bank: 1.2, 1.5, 1.8, 2.5 or 3.3"))
        };
        self.supply = table.field("volts").optional(supply)?.unwrap_or(Pin::USUAL_DECIVOLTS);
        Ok(table)
    }

    fn take(&mut self, field: &Field) -> Result<String, Mistake> {
        let pin = field.word().unwrap_or_default().to_ascii_uppercase();
        if !self.package.pins().any(|known| known == pin) {
            let example = self.package.pins().nth(10).unwrap_or_default();
            let package = self.package.name;
            return Err(field.unfit(format!("give an I/O pin of the {package} package, such as {example:?}")));
        }
        if let Some((_, other)) = self.taken.iter().find(|(taken, _)| *taken == pin) {
            return Err(field.wrong(format!("is pin {pin}, and so is `{other}`"), "give each its own pin"));
        }
        self.taken.push((pin.clone(), field.name().into()));
        self.decivolts.push((pin.clone(), self.supply));
        Ok(pin)
    }

    fn optional(&mut self, field: &Field) -> Result<Option<String>, Mistake> {
        field.optional(|field| self.take(field))
    }
}

fn name(field: &Field) -> Result<String, Mistake> {
    let plain = |word: &&str| {
        (1..=LONGEST_NAME).contains(&word.len())
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    let fix = format!("give up to {LONGEST_NAME} ASCII letters, digits, -, _ and dots, such as \"my-board\"");
    field.word().filter(plain).map(String::from).ok_or_else(|| field.unfit(fix))
}

/// It becomes an argument of openFPGALoader, so it must not look like an option.
fn loader(field: &Field) -> Result<String, Mistake> {
    let plain = name(field).ok().filter(|name| !name.starts_with('-'));
    plain.ok_or_else(|| field.unfit("give a name from `openFPGALoader --list-boards`, such as \"ulx3s\""))
}

fn title(field: &Field) -> Result<String, Mistake> {
    let line = field.word().filter(|text| !text.contains(char::is_control));
    line.map(String::from).ok_or_else(|| field.unfit("give one line of text, in quotes"))
}

fn device(field: &Field) -> Result<Device, Mistake> {
    field.choice(&Device::all().map(|device| (device.name(), device)).collect::<Vec<_>>()).map_err(|mut mistake| {
        mistake.fix += " (an HX4K or LP4K is the 8K die in a package such as \"tq144:4k\"; the 1K is too small)";
        mistake
    })
}

fn uart(field: &Field, pins: &mut Pins) -> Result<Uart, Mistake> {
    let table = pins.section(field, &["rx", "tx", "baud"])?;
    let baud = table.field("baud").optional(|field| field.number(BAUDS, "the bits a second"))?;
    let (rx, tx) = (pins.take(&table.field("rx"))?, pins.take(&table.field("tx"))?);
    Ok(Uart { rx, tx, baud: baud.map_or(BAUD, |baud| baud as u32) })
}

fn flash(field: &Field, pins: &mut Pins) -> Result<Flash, Mistake> {
    let known = ["kind", "megabytes", "wake_microseconds", "select", "clock", "mosi", "miso", "write_protect", "hold"];
    let table = pins.section(field, &known)?;
    // In a smaller flash the helper data's address would wrap round, into the bitstream.
    let megabytes = table.field("megabytes").number(2.0..=256.0, "its size, with room for helper data above 1 MiB")?;
    let wake = table.field("wake_microseconds").optional(|field| field.number(1.0..=100.0, "its tRES1"))?;
    Ok(Flash {
        kind: table.field("kind").choice(&FlashKind::ALL.map(|kind| (kind.name(), kind)))?,
        bytes: (megabytes as usize) << 20,
        wake_microseconds: wake.map_or(WAKE_MICROSECONDS, |wake| wake.ceil() as u64),
        select: pins.take(&table.field("select"))?,
        clock: match pins.device.family().flash_clock {
            Some(_) => pins.optional(&table.field("clock"))?.unwrap_or_default(),
            None => pins.take(&table.field("clock"))?,
        },
        mosi: pins.take(&table.field("mosi"))?,
        miso: pins.take(&table.field("miso"))?,
        write_protect: pins.optional(&table.field("write_protect"))?,
        hold: pins.optional(&table.field("hold"))?,
    })
}

fn leds(field: &Field, pins: &mut Pins) -> Result<([Option<String>; 8], PinLevel), Mistake> {
    let table = pins.section(field, &[&["active"], &LED_NAMES[..]].concat())?;
    let mut leds = [const { None }; 8];
    for (led, name) in leds.iter_mut().zip(LED_NAMES) {
        *led = pins.optional(&table.field(name))?;
    }
    Ok((leds, table.field("active").choice(&LEVELS)?))
}

fn button(field: &Field, pins: &mut Pins) -> Result<Button, Mistake> {
    let table = pins.section(field, &["pin", "active", "pull_up"])?;
    let (pin, active) = (pins.take(&table.field("pin"))?, table.field("active").choice(&LEVELS)?);
    let pull_up = table.field("pull_up").optional(Field::flag)?.unwrap_or(false);
    if pull_up && active == PinLevel::High {
        return Err(table.field("pull_up").wrong("would hold an active-high button down", "leave it out"));
    }
    Ok(Button { pin, active, pull_up })
}

fn held(field: &Field, pins: &mut Pins) -> Result<Vec<String>, Mistake> {
    let table = pins.section(field, &["high"])?;
    table.field("high").list("give a list of pins in square brackets")?.iter().map(|pin| pins.take(pin)).collect()
}

/// The clock, beside the other `inputs`, each a field and its pin.
fn clock(field: &Field, pins: &mut Pins, inputs: &[(&str, &String)]) -> Result<Oscillator, Mistake> {
    let table = pins.section(field, &["pin", "mhz", "pll", "system_mhz"])?;
    let (pin_field, feed_field) = (table.field("pin"), table.field("pll"));
    let pin = pins.take(&pin_field)?;
    let pads: Vec<&str> = pins.package.pll_pads().collect();
    let on_pad = pads.contains(&pin.as_str());
    let feed = feed_field.optional(|field| field.choice(&[("pad", Feed::Pad), ("core", Feed::Core)]))?;
    let feed = feed.unwrap_or(if on_pad { Feed::Pad } else { Feed::Core });
    let user = |pad: &&str| inputs.iter().find(|(_, input)| input == pad);
    match feed {
        Feed::Pad if pads.is_empty() => return Err(feed_field.unfit("leave it out, since no PLL here has a pad")),
        Feed::Pad if !on_pad => {
            let pads = pads.join(", ");
            return Err(feed_field.unfit(format!("leave it out, since pin {pin} is no PLL's pad ({pads})")));
        }
        Feed::Core if !pads.is_empty() && pads.iter().all(|pad| *pad == pin || user(pad).is_some()) => {
            return Err(match pads.iter().find_map(user) {
                Some((name, pad)) if !on_pad => pin_field.wrong(
                    format!("needs a PLL, and `{name}` is an input on its pad, pin {pad}"),
                    format!("move `{name}` to another pin"),
                ),
                _ => feed_field.unfit(format!("leave it out, since pin {pin} is the pad of the only free PLL")),
            });
        }
        _ => {}
    }
    let input_hz = pins.device.family().pll_input_hz.clone();
    let hz = table.field("mhz").hertz(input_hz, "the oscillator's frequency in MHz, which the PLL must take")?;
    let system_hz = table.field("system_mhz").optional(|field| field.hertz(SYSTEM_HZ, "the clock in MHz"))?;
    Ok(Oscillator { pin, hz, feed, system_hz })
}

impl FromStr for Description {
    type Err = Mistake;

    fn from_str(text: &str) -> Result<Self, Mistake> {
        // Text from a web page has no-break spaces, and some editors end a line with a carriage return alone.
        let text = text.trim_start_matches('\u{feff}').replace('\u{a0}', " ");
        let text = &*text.replace("\r\n", "\n").replace('\r', "\n");
        let file = Table::parse(text, &FIELDS)?;
        let loader = file.field("loader").optional(loader)?;
        let name = name(&file.field("name"))?;
        let title = file.field("title").optional(title)?.unwrap_or_else(|| name.clone());
        let device = device(&file.field("device"))?;
        let packages: Vec<_> = device.part().packages().map(|package| (package.name, package)).collect();
        let package = file.field("package").choice(&packages)?;
        let pins =
            &mut Pins { package, taken: Vec::new(), device, supply: Pin::USUAL_DECIVOLTS, decivolts: Vec::new() };
        let (uart, flash) = (uart(&file.field("uart"), pins)?, flash(&file.field("flash"), pins)?);
        let leds = file.field("leds").optional(|field| leds(field, pins))?;
        let (leds, leds_active) = leds.unwrap_or((Default::default(), PinLevel::High));
        let button = file.field("button").optional(|field| button(field, pins))?;
        let held_high = file.field("held").optional(|field| held(field, pins))?.unwrap_or_default();
        let mut inputs = vec![("uart.rx", &uart.rx), ("flash.miso", &flash.miso)];
        inputs.extend(button.iter().map(|button| ("button.pin", &button.pin)));
        let clock = clock(&file.field("clock"), pins, &inputs)?;
        let (package, text, decivolts) = (package.name.into(), text.into(), std::mem::take(&mut pins.decivolts));
        Ok(Self {
            name,
            title,
            device,
            package,
            clock,
            uart,
            flash,
            leds,
            leds_active,
            button,
            text,
            loader,
            held_high,
            decivolts,
        })
    }
}
