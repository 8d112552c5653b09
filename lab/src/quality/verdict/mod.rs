//! Which construction suits a source, why none does, or what would have to be measured to tell.

mod assumptions;
mod case;
mod conclusion;
mod dither;
mod signs;
mod words;

pub(super) use case::Case;
pub use conclusion::{Choice, Judgement, Status, Verdict};

use super::goal::PufKind;
use super::noise::UNRELATED;
use super::words::percent;
use crate::choice::Method;
use crate::statistics::CONFIDENCE;

const CHALLENGES: &str =
    "responses to challenges come from a few parameters, such as the delays of an arbiter's stages, \
                          so they hold far less than their tests show, and helper data can give all of it away; take \
                          a key from memory cells or rings";

impl Case<'_> {
    pub(super) fn verdict(&self) -> Verdict {
        let methods = match self.settings.method {
            Some(method) => vec![method],
            None => [Method::Sign].into_iter().chain(self.rings.map(|_| Method::Dither)).collect(),
        };
        let mut judgements: Vec<Judgement> = methods.into_iter().map(|method| self.judge(method)).collect();
        judgements.sort_by_key(Judgement::rank);
        let Judgement { status, ref candidate, devices_needed, readings_needed, .. } = judgements[0];
        let assumptions = candidate.as_ref().map(|choice| self.assumptions(choice)).unwrap_or_default();
        let lines = words::headline(&judgements[0], self.premise());
        Verdict {
            status,
            choice: candidate.clone().filter(|_| status == Status::Fit),
            text: [&lines[..], &words::reasons(&judgements, &assumptions)].concat().join("\n"),
            lines,
            assumptions,
            confidence: CONFIDENCE,
            provisional: candidate.clone().filter(|_| status != Status::Fit),
            devices_needed,
            readings_needed,
            judgements,
        }
    }

    fn judge(&self, method: Method) -> Judgement {
        if self.settings.source == Some(PufKind::Challenges) {
            return Judgement::unfit(method, CHALLENGES.into());
        } else if let Some(columns) = self.shared.columns {
            return Judgement::unfit(method, columns.to_string());
        }
        let worst = self.distances.devices.iter().flat_map(|device| device.intra.iter().map(move |&far| (far, device)));
        match (worst.max_by(|a, b| a.0.total_cmp(&b.0)), method) {
            (_, Method::Dither) if self.rings.is_none() => {
                Judgement::unfit(method, "dither needs a table of ring counts from every device".into())
            }
            (None, _) => Judgement {
                status: Status::Undetermined,
                devices_needed: (self.devices.len() < 2).then_some(2),
                readings_needed: Some(2),
                ..Judgement::unfit(method, "no device has two distinct readings, so the noise is unknown".into())
            },
            (Some((far, device)), _) if far >= UNRELATED => Judgement::unfit(
                method,
                format!(
                    "these are not readings of one PUF: those of {} differ in {} of their bits, and no code corrects \
                     that; check that they are of one chip, of the same cells, and read in the same format, and if \
                     a table holds several chips, name the column that tells them apart with --device-column",
                    device.name,
                    percent(far)
                ),
            ),
            (_, Method::Sign) => self.signs(),
            (_, Method::Dither) => self.dither(),
        }
    }
}
