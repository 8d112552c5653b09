//! Which boards are plugged in, and whether a loader is sure to reach the one that is meant.

use super::loader::Loader;
use crate::host::flash_error::FlashError;
use nusb::MaybeFuture;
use std::path::Path;

/// FTDI's vendor number.
pub(super) const FTDI: u16 = 0x0403;
/// The USB chip of all built-in iCE40 boards, and the only one that openFPGALoader's `ice40_generic` opens.
const FT2232H: u16 = 0x6010;
/// What iceprog opens if it finds none of those.
const FT232H: u16 = 0x6014;
const FT231X: u16 = 0x6015;

/// A board's name in openFPGALoader, and the USB chip that it opens for that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cable {
    pub board: &'static str,
    product: u16,
}

impl Cable {
    /// That of every iCE40 board.
    pub(super) const SPI: Self = Self { board: "ice40_generic", product: FT2232H };
    /// The Tang Nano's microcontroller poses as an FT2232H.
    pub(super) const JTAG: [Self; 2] =
        [Self { board: "ulx3s", product: FT231X }, Self { board: "tangnano9k", product: FT2232H }];
}

/// A USB chip that a loader takes for a board.
#[derive(Clone, Debug)]
pub(super) struct Bridge {
    product: u16,
    serial: Option<String>,
    /// The numbers of its bus and of its address there. Only on Linux are they known to be those of libusb.
    place: Option<[u8; 2]>,
}

/// What a loader is told, beside any serial number, so that it opens one board.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Aim {
    pub product: u16,
    /// The value of openFPGALoader's `--busdev-num`, if the board is not alone.
    pub place: Option<String>,
}

impl Aim {
    /// The way to a board that is alone.
    pub(super) fn of(cable: Cable) -> Self {
        Self { product: cable.product, place: None }
    }
}

impl Bridge {
    fn of(device: nusb::DeviceInfo) -> Self {
        let bus = device.bus_id().parse().ok().filter(|_| cfg!(target_os = "linux"));
        let place = bus.map(|bus| [bus, device.device_address()]);
        Self { product: device.product_id(), serial: device.serial_number().map(String::from), place }
    }

    /// Its place as openFPGALoader takes it, unless that might be read as the place of another of `all`.
    ///
    /// The numbers are decimal, but some builds of 0.10 read them as hex (trabucayre/openFPGALoader, issue 354).
    fn place_among(&self, all: &[Self]) -> Option<String> {
        let place @ [bus, address] = self.place?;
        let misread = place.map(|number| 16 * (number / 10 % 10) + number % 10);
        let is_safe = misread == place || all.iter().all(|other| other.place != Some(misread));
        is_safe.then(|| format!("{bus}:{address}"))
    }
}

/// Those that are plugged in. None of them is opened.
pub(super) fn plugged_in() -> Result<Vec<Bridge>, String> {
    let is_bridge =
        |it: &nusb::DeviceInfo| it.vendor_id() == FTDI && [FT2232H, FT232H, FT231X].contains(&it.product_id());
    match nusb::list_devices().wait() {
        Ok(devices) => Ok(devices.filter(is_bridge).map(Bridge::of).collect()),
        // A system without USB has no board to mistake, and the loader will say that it finds none.
        Err(_) if cfg!(target_os = "linux") && !Path::new("/dev/bus/usb").exists() => Ok(Vec::new()),
        Err(cause) => Err(cause.to_string()),
    }
}

fn names(bridges: &[&Bridge]) -> String {
    let name = |bridge: &&Bridge| bridge.serial.as_ref().map_or("no serial number".into(), |it| format!("{it:?}"));
    bridges.iter().map(name).collect::<Vec<_>>().join(", ")
}

/// The way to the board that `serial` means, if `loader` can then reach no other.
///
/// iceprog opens a board by its serial number, and so does openFPGALoader over JTAG. For an iCE40, openFPGALoader
/// ignores `--ftdi-serial` and opens the first board that it finds, so one of several is named by its place on the bus.
pub(super) fn single_out(
    loader: Loader,
    cable: Cable,
    serial: Option<&str>,
    plugged_in: Result<Vec<Bridge>, String>,
) -> Result<Aim, FlashError> {
    let unsure = |why: String| Err(FlashError::WhichBoard(why));
    let by_serial = (loader == Loader::Iceprog || cable != Cable::SPI) && serial.is_some();
    let bridges = match plugged_in {
        Ok(bridges) => bridges,
        Err(_) if by_serial => Vec::new(),
        Err(cause) => {
            return unsure(format!(
                "USB devices cannot be listed ({cause}); give --serial, and for an iCE40 use iceprog"
            ))
        }
    };
    let opens = |product| product == cable.product || (loader == Loader::Iceprog && product == FT232H);
    let seen: Vec<_> = bridges.iter().filter(|it| opens(it.product)).collect();
    let meant: Vec<_> = seen.iter().filter(|it| serial.is_none() || it.serial.as_deref() == serial).collect();
    let (count, names) = (seen.len(), names(&seen));
    match (&meant[..], serial) {
        ([board], _) if by_serial || count == 1 => Ok(Aim { product: board.product, place: None }),
        ([], _) if count == 0 && (by_serial || serial.is_none()) => Ok(Aim::of(cable)),
        ([], Some(serial)) if count == 0 => unsure(format!(
            "no board with the serial number {serial:?} is listed, and openFPGALoader would open any; plug it in, or \
             use --programmer iceprog"
        )),
        ([], Some(serial)) => {
            unsure(format!("no board has the serial number {serial:?}; those plugged in have {names}"))
        }
        (_, None) => unsure(format!("{count} are plugged in ({names}); give --serial, or unplug the others")),
        ([board], _) => match board.place_among(&bridges) {
            Some(place) => Ok(Aim { product: board.product, place: Some(place) }),
            None => unsure(format!(
                "{count} are plugged in ({names}), and openFPGALoader cannot be told for certain which to open; \
                 unplug the others"
            )),
        },
        (_, Some(serial)) => unsure(format!("{} have the serial number {serial:?}; unplug all but one", meant.len())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Loader::{Iceprog, OpenFpgaLoader};

    fn bridge(product: u16, serial: &str) -> Bridge {
        Bridge { product, serial: (!serial.is_empty()).then(|| serial.into()), place: None }
    }

    #[test]
    fn a_loader_gets_only_a_board_that_it_cannot_mistake() {
        let (a, b, nameless) = (bridge(FT2232H, "A"), bridge(FT2232H, "B"), bridge(FT2232H, ""));
        let cable = bridge(FT232H, "C");
        for (loader, serial, bridges, expected) in [
            (Iceprog, None, vec![&nameless], Ok(FT2232H)),
            (Iceprog, None, vec![&a, &nameless], Err("\"A\", no serial number); give --serial")),
            (Iceprog, Some("B"), vec![&a, &b], Ok(FT2232H)),
            (Iceprog, Some("C"), vec![&a, &cable], Ok(FT232H)),
            (Iceprog, Some("B"), vec![&b, &b], Err("2 have the serial number")),
            (Iceprog, Some("B"), vec![&a], Err("those plugged in have \"A\"")),
            (OpenFpgaLoader, None, vec![&a, &cable], Ok(FT2232H)),
            (OpenFpgaLoader, Some("A"), vec![&a], Ok(FT2232H)),
            (OpenFpgaLoader, Some("B"), vec![&a], Err("no board has")),
            (OpenFpgaLoader, Some("A"), vec![&a, &b], Err("unplug the others")),
            (OpenFpgaLoader, Some("A"), vec![], Err("would open any")),
        ] {
            let aim = single_out(loader, Cable::SPI, serial, Ok(bridges.into_iter().cloned().collect()));
            match (aim.map(|aim| aim.product), expected) {
                (Err(error), Err(words)) => assert!(error.to_string().contains(words), "{error}"),
                (found, expected) => assert_eq!(found.map_err(|_| ""), expected, "{loader:?} {serial:?}"),
            }
        }
    }

    #[test]
    fn without_a_list_only_a_serial_number_and_iceprog_will_do() {
        let cases = [(Iceprog, Some("A")), (Iceprog, None), (OpenFpgaLoader, Some("A")), (OpenFpgaLoader, None)];
        let allowed =
            cases.map(|(loader, serial)| single_out(loader, Cable::SPI, serial, Err("no sysfs".into())).is_ok());
        assert_eq!(allowed, [true, false, false, false]);
    }

    #[test]
    fn one_of_several_boards_is_named_by_a_place_that_no_loader_takes_for_anothers() {
        for (meant, other, expected) in [(5, 6, Some("3:5")), (17, 11, Some("3:17")), (17, 23, None), (117, 23, None)] {
            let plugged = |(serial, at)| Bridge { place: Some([3, at]), ..bridge(FT2232H, serial) };
            let bridges = [("A", other), ("B", meant)].map(plugged);
            let aim = single_out(OpenFpgaLoader, Cable::SPI, Some("B"), Ok(bridges.into()));
            assert_eq!(aim.ok().map(|aim| aim.place.unwrap()).as_deref(), expected, "{meant} beside {other}");
        }
    }
}
