//! A verdict in words.

use super::conclusion::{Choice, Judgement, Status};
use crate::choice::Method;
use crate::quality::words::{counted, percent};
use crate::statistics::CONFIDENCE;

/// Whether the chips can carry a key, with what command, and with what margin.
pub(super) fn headline(best: &Judgement, premise: &str) -> [String; 3] {
    let answer = match (best.status, &best.candidate) {
        (Status::Fit, Some(Choice { key_strength, .. })) => format!(
            "Yes: these chips can carry a key with a strength of {key_strength} bits, at {:.0}% confidence, if \
             {premise}.",
            100.0 * CONFIDENCE
        ),
        (Status::Undetermined, _) => format!("Undetermined: {}. {}", best.reason, settling(best)),
        _ => format!("No: {}.", best.reason),
    };
    let Some(choice) = &best.candidate else {
        return [answer, "Command: none can be recommended.".into(), "Margin: none can be stated.".into()];
    };
    let words: Vec<String> = choice.options.iter().map(|option| quoted(option)).collect();
    let label = if best.status == Status::Fit { "Command" } else { "Command, if they show nothing new" };
    [answer, format!("{label}: pufkey enroll READING --helper FILE {}", words.join(" ")), margin(choice)]
}

/// What the headline leaves out: the grounds of a choice, its trial, how the other method fared, and what a Yes
/// assumes.
pub(super) fn reasons(judgements: &[Judgement], assumptions: &[String]) -> Vec<String> {
    let (best, mut lines) = (&judgements[0], Vec::new());
    if best.status == Status::Fit {
        lines.push(format!("Grounds: {}.", best.reason));
    }
    lines.extend(best.candidate.iter().map(|Choice { code, trial, n, .. }| {
        format!(
            "Trial: {code} enrolled {} and gave the key from {}, with {} of its {n} bits wrong.",
            counted(trial.enrolled, "device"),
            counted(trial.reproduced, "other reading"),
            if trial.most_corrected == 0 { "none".into() } else { format!("at most {}", trial.most_corrected) }
        )
    }));
    for other in judgements[1..].iter().filter(|other| other.reason != best.reason) {
        let method = if other.extraction == Method::Sign { "With signs" } else { "With dither" };
        lines.push(match (other.status, &other.candidate) {
            (Status::Fit, Some(choice)) => format!("{method}: {} would do too. {}", choice.code, margin(choice)),
            (Status::Undetermined, _) => format!("{method}, undetermined: {}. {}", other.reason, settling(other)),
            _ => format!("{method}, no: {}.", other.reason),
        });
    }
    lines.extend(assumptions.iter().filter(|_| best.status == Status::Fit).map(|one| format!("Assumed: {one}")));
    lines
}

fn settling(judgement: &Judgement) -> String {
    match (judgement.readings_needed, judgement.devices_needed) {
        (Some(readings), Some(devices)) => {
            format!("Give {readings} or more readings each of {devices} or more devices.")
        }
        (Some(readings), None) => format!("Give {readings} or more readings of each device."),
        (None, devices) => format!("About {} in all would settle it.", counted(devices.unwrap_or(2), "device")),
    }
}

fn margin(choice: &Choice) -> String {
    let (designed, measured) = match choice.design_drift.zip(choice.drift) {
        Some((designed, measured)) => (format!("a drift of {designed:.3}"), format!("{measured:.3}")),
        None => (format!("{} noise", percent(choice.design_p)), percent(choice.p)),
    };
    format!(
        "Margin: it fails with a chance of at most {:.1e} at {designed}, where the worst measured is {measured}; {} \
         bits hold against a forger.",
        choice.bound, choice.forgery_bits
    )
}

/// `word` as a POSIX shell takes it literally.
fn quoted(word: &str) -> String {
    match !word.is_empty() && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./,".contains(letter)) {
        true => word.into(),
        false => format!("'{}'", crate::files::printable(word).replace('\'', r"'\''")),
    }
}
