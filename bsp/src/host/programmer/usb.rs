//! Which boards are plugged in, and whether a loader is sure to reach the one that is meant.

use super::loader::Loader;
use crate::host::flash_error::FlashError;
use nusb::MaybeFuture;
use std::path::Path;

/// FTDI's vendor number.
pub(super) const FTDI: u16 = 0x0403;
/// The USB chip of all built-in boards, and the only one that openFPGALoader's `ice40_generic` opens.
pub(super) const FT2232H: u16 = 0x6010;
/// What iceprog opens if it finds none of those.
const FT232H: u16 = 0x6014;

/// A USB chip that a loader takes for a board.
#[derive(Clone, Debug)]
pub(super) struct Bridge {
    product: u16,
    serial: Option<String>,
}

/// Those that are plugged in. None of them is opened.
pub(super) fn plugged_in() -> Result<Vec<Bridge>, String> {
    match nusb::list_devices().wait() {
        Ok(devices) => Ok(devices
            .filter(|device| device.vendor_id() == FTDI && [FT2232H, FT232H].contains(&device.product_id()))
            .map(|device| Bridge { product: device.product_id(), serial: device.serial_number().map(String::from) })
            .collect()),
        // A system without USB has no board to mistake, and the loader will say that it finds none.
        Err(_) if cfg!(target_os = "linux") && !Path::new("/dev/bus/usb").exists() => Ok(Vec::new()),
        Err(cause) => Err(cause.to_string()),
    }
}

fn names(bridges: &[&Bridge]) -> String {
    let name = |bridge: &&Bridge| bridge.serial.as_ref().map_or("no serial number".into(), |it| format!("{it:?}"));
    bridges.iter().map(name).collect::<Vec<_>>().join(", ")
}

/// The product number of the board that `serial` means, if `loader` can reach no other.
///
/// iceprog opens a board by its serial number. openFPGALoader ignores `--ftdi-serial` for an iCE40, and opens the first
/// board that it finds, so it is trusted only with a board that is alone.
pub(super) fn single_out(
    loader: Loader,
    serial: Option<&str>,
    plugged_in: Result<Vec<Bridge>, String>,
) -> Result<u16, FlashError> {
    let unsure = |why: String| Err(FlashError::WhichBoard(why));
    let by_serial = loader == Loader::Iceprog && serial.is_some();
    let bridges = match plugged_in {
        Ok(bridges) => bridges,
        Err(_) if by_serial => Vec::new(),
        Err(cause) => return unsure(format!("USB devices cannot be listed ({cause}); give --serial, and use iceprog")),
    };
    let seen: Vec<_> = bridges.iter().filter(|it| loader == Loader::Iceprog || it.product == FT2232H).collect();
    let meant: Vec<_> = seen.iter().filter(|it| serial.is_none() || it.serial.as_deref() == serial).collect();
    let (count, names) = (seen.len(), names(&seen));
    match (&meant[..], serial) {
        ([board], _) if by_serial || count == 1 => Ok(board.product),
        ([], _) if count == 0 && (by_serial || serial.is_none()) => Ok(FT2232H),
        ([], Some(serial)) if count == 0 => unsure(format!(
            "no board with the serial number {serial:?} is listed, and openFPGALoader would open any; plug it in, or \
             use --programmer iceprog"
        )),
        ([], Some(serial)) => {
            unsure(format!("no board has the serial number {serial:?}; those plugged in have {names}"))
        }
        (_, None) => unsure(format!("{count} are plugged in ({names}); give --serial, or unplug the others")),
        ([_], _) => unsure(format!(
            "{count} are plugged in ({names}), and openFPGALoader opens the first, whatever its serial number; unplug \
             the others"
        )),
        (_, Some(serial)) => unsure(format!("{} have the serial number {serial:?}; unplug all but one", meant.len())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Loader::{Iceprog, OpenFpgaLoader};

    #[test]
    fn a_loader_gets_only_a_board_that_it_cannot_mistake() {
        let bridge = |product, serial: &str| Bridge { product, serial: (!serial.is_empty()).then(|| serial.into()) };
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
            (OpenFpgaLoader, Some("A"), vec![&a, &b], Err("opens the first")),
            (OpenFpgaLoader, Some("A"), vec![], Err("would open any")),
        ] {
            match (single_out(loader, serial, Ok(bridges.into_iter().cloned().collect())), expected) {
                (Err(error), Err(words)) => assert!(error.to_string().contains(words), "{error}"),
                (found, expected) => assert_eq!(found.map_err(|_| ""), expected, "{loader:?} {serial:?}"),
            }
        }
    }

    #[test]
    fn without_a_list_only_a_serial_number_and_iceprog_will_do() {
        let cases = [(Iceprog, Some("A")), (Iceprog, None), (OpenFpgaLoader, Some("A")), (OpenFpgaLoader, None)];
        let allowed = cases.map(|(loader, serial)| single_out(loader, serial, Err("no sysfs".into())).is_ok());
        assert_eq!(allowed, [true, false, false, false]);
    }
}
