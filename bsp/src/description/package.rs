//! The packages of each device, and their pins.

use crate::device::Device;

/// A package of one die.
#[derive(Clone, Copy)]
pub(super) struct Package {
    pub name: &'static str,
    /// Separated by spaces. A `*` follows the pad of a PLL.
    pins: &'static str,
}

impl Package {
    pub fn all(device: Device) -> impl Iterator<Item = Self> {
        include_str!("packages.txt").lines().filter_map(move |line| {
            let (name, pins) = line.strip_prefix(device.die().name)?.trim().split_once(' ')?;
            Some(Self { name, pins })
        })
    }

    pub fn pins(self) -> impl Iterator<Item = &'static str> {
        self.pins.split(' ').map(|pin| pin.trim_end_matches('*'))
    }

    /// A pin for each PLL. A PLL in use takes the input of its pad, even if its clock comes from elsewhere.
    pub fn pll_pads(self) -> impl Iterator<Item = &'static str> {
        self.pins.split(' ').filter_map(|pin| pin.strip_suffix('*'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs fpga-icestorm-chipdb"]
    fn the_pins_and_pll_pads_are_those_of_icestorm() {
        for device in [Device::Hx8k, Device::Up5k] {
            let path = format!("/usr/share/fpga-icestorm/chipdb/chipdb-{}.txt", device.die().name);
            let database = std::fs::read_to_string(path).unwrap();
            let sections: Vec<&str> = database.split("\n\n").map(str::trim).collect();
            let packages: Vec<&str> = sections.iter().filter_map(|section| section.strip_prefix(".pins ")).collect();
            assert_eq!(packages.len(), Package::all(device).count());
            for (section, package) in packages.into_iter().zip(Package::all(device)) {
                let (name, pins) = section.split_once('\n').unwrap();
                let pins = pins.lines().map(|line| line.split_once(' ').unwrap());
                let field =
                    |section: &&str, key| section.lines().find_map(|line| Some(line.strip_prefix(key)?.to_owned()));
                let locked =
                    |pll: &&str| field(pll, "LOCKED ").is_some_and(|list| list.split(' ').any(|each| each == name));
                let pads: Vec<String> =
                    sections.iter().filter(|pll| !locked(pll)).filter_map(|pll| field(pll, "PLLOUT_A ")).collect();
                assert_eq!(package.name, name);
                assert!(package.pins().eq(pins.clone().map(|(pin, _)| pin)), "{name}");
                let on_pads = pins.filter(|(_, place)| pads.iter().any(|pad| pad == place));
                assert!(package.pll_pads().eq(on_pads.map(|(pin, _)| pin)), "{name}");
            }
        }
    }
}
