//! The conditions of each reading, and the reading that the others are compared with.

use super::metrics::counted_readings;
use crate::files::{printable, Campaign, Conditions, FileError};
use std::collections::HashMap;

/// Room temperature in °C and in kelvin, and the degrees that count as far from it.
const ROOM: [f64; 3] = [25.0, 298.0, 60.0];
/// How far from the usual value a missing one counts, where the farthest is 1.
const UNKNOWN: f64 = 0.2;

/// The conditions of a campaign, from a table of them and from the measurement files' own columns.
pub(crate) struct Labels {
    pub(super) names: Vec<String>,
    /// For each device and each name of its readings, the value of each condition.
    pub(super) values: Vec<HashMap<String, Vec<Option<f64>>>>,
    pub(super) notes: Vec<String>,
}

impl Labels {
    pub(crate) fn of(campaign: &Campaign, table: Option<Conditions>) -> Result<Self, FileError> {
        let devices = &campaign.population.devices;
        let mut labels = Self { names: Vec::new(), values: vec![HashMap::new(); devices.len()], notes: Vec::new() };
        // A column that has one value in all files tells nothing.
        let (mut firsts, mut own) = (HashMap::new(), Vec::new());
        for (name, value) in campaign.conditions.iter().flat_map(HashMap::values).flatten() {
            own.extend((firsts.entry(name).or_insert(value) != &value && !own.contains(&name)).then_some(name));
        }
        own.retain(|name| table.as_ref().is_none_or(|table| !table.names.contains(name)));
        own.sort();
        if table.is_none() && own.is_empty() {
            return Ok(labels);
        }
        let of_device = |(at, device)| counted_readings(device).into_iter().map(move |(name, _)| (at, name));
        let all: Vec<(usize, &str)> = devices.iter().enumerate().flat_map(of_device).collect();
        let mut values = vec![Vec::new(); all.len()];
        if let Some(mut table) = table {
            values = table.label(&Vec::from_iter(all.iter().map(|&(_, name)| name)))?;
            (labels.names, labels.notes) = (table.names, table.notes.iter().map(ToString::to_string).collect());
        }
        for ((device, reading), mut values) in all.into_iter().zip(values) {
            let stated = campaign.conditions.get(device).and_then(|readings| readings.get(reading));
            values.extend(own.iter().map(|&name| Some(stated?.iter().find(|(other, _)| other == name)?.1)));
            labels.values[device].insert(reading.into(), values);
        }
        labels.names.extend(own.into_iter().cloned());
        Ok(labels)
    }

    /// The value of a condition at which a chip would be enrolled, and the distance that counts as far from it.
    fn usual(&self, condition: usize) -> (f64, f64) {
        let mut all: Vec<f64> = self.values.iter().flat_map(HashMap::values).filter_map(|it| it[condition]).collect();
        all.sort_by(f64::total_cmp);
        let (Some(&low), Some(&high)) = (all.first(), all.last()) else { return (0.0, 1.0) };
        let name = self.names[condition].to_lowercase();
        let most = all.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0);
        let commonest: Vec<f64> = all.chunk_by(|a, b| a == b).filter(|run| run.len() == most).map(|it| it[0]).collect();
        let usual = match () {
            _ if name.contains("temp") => return (ROOM[usize::from(low > 200.0)], ROOM[2]),
            // An age starts at nothing, and of two supplies the higher is the nominal one.
            _ if low == 0.0 || name.starts_with("age") => low,
            _ => commonest[(commonest.len() - usize::from(!name.starts_with('v'))) / 2],
        };
        (usual, (high - low).max(f64::MIN_POSITIVE))
    }

    /// Makes each device's reference its first reading, and says which that is. It is the first of those that `wanted`
    /// names, as a file, a folder or `condition=value`, that lie nearest to the usual conditions.
    pub(crate) fn put_first(&self, campaign: &mut Campaign, wanted: Option<&str>) -> Result<Option<String>, String> {
        if self.names.is_empty() && wanted.is_none() {
            return Ok(None);
        }
        let usual: Vec<(f64, f64)> = (0..self.names.len()).map(|condition| self.usual(condition)).collect();
        let stated = wanted.and_then(|wanted| {
            let (name, value) = wanted.split_once('=')?;
            let condition = self.names.iter().position(|other| other.eq_ignore_ascii_case(name.trim()))?;
            Some((condition, value.trim().parse::<f64>().ok()?))
        });
        for (device, labels) in self.values.iter().enumerate() {
            let values = |name: &str| labels.get(name).map_or(&[][..], Vec::as_slice);
            let is_wanted = |name: &str| match stated {
                Some((condition, value)) => values(name).get(condition) == Some(&Some(value)),
                None => wanted.is_none_or(|wanted| Conditions::is_part(wanted, name)),
            };
            let distance = |name: &str| -> f64 {
                let of =
                    |(value, (usual, far)): (&Option<f64>, &(f64, f64))| Some((value.as_ref()? - usual).abs() / far);
                values(name).iter().zip(&usual).map(|pair| of(pair).unwrap_or(UNKNOWN)).sum()
            };
            let own = &campaign.population.devices[device];
            let readings = counted_readings(own).into_iter().filter(|(name, _)| is_wanted(name));
            let (_, at) = readings.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).ok_or_else(|| {
                let (wanted, example) = (printable(wanted.unwrap_or("")), &own.readings[0].name);
                format!(
                    "--reference {wanted} names no reading of {}; give a file or folder that each device has, as in \
                     {example}, or a condition as in temperature=25",
                    own.name
                )
            })?;
            campaign.put_first(device, at);
        }
        let name = &campaign.population.devices[0].readings[0].name;
        let values = self.names.iter().zip(self.values[0].get(name).into_iter().flatten());
        let values: String =
            values.filter_map(|(name, value)| Some(format!(", {name} {}", (*value)? as f32))).collect();
        let others = if self.values.len() > 1 { ", and the like for each other device" } else { "" };
        Ok(Some(format!("{name}{values}{others} (--reference)")))
    }
}
