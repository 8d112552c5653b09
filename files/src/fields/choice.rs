//! Which fields hold the data.

use super::field::{numbered, Course, Field, Kind, FEWEST};
use super::hint::Hint;
use super::table::Table;
use crate::error::{quote, Problem};
use crate::text::wording;

/// The digits from which a value is too long to be passed over, even if it never changes.
const LONG: usize = 16;

/// Fields that are alike in name and form, such as `bit0` to `bit63` or the bytes of a line. Never empty.
pub(super) type Family<'t> = Vec<&'t Field<'t>>;

/// Every field that holds values, in its family.
pub(super) fn families<'t>(table: &Table, fields: impl Iterator<Item = &'t Field<'t>> + Clone) -> Vec<Family<'t>> {
    let stem = |field: &Field| match field.name.contains(char::is_numeric) && field.width().is_none() {
        true => (0, wording(field.name) + "#"),
        false if table.has_header && !field.name.is_empty() => (field.at + 1, String::new()),
        false => (table.starts.partition_point(|&start| start <= field.at), String::from("-")),
    };
    let values = || fields.clone().filter(|field| field.kind != Kind::Text);
    let (numbers, sizes) = numbered(values().map(stem));
    let mut groups = vec![Vec::new(); sizes.len()];
    values().zip(numbers).for_each(|(field, number)| groups[number].push(field));
    let mut families: Vec<Family> = groups.into_iter().flat_map(|group| part(group, table.rows.len())).collect();
    families.sort_by_key(|family| family[0].at);
    families
}

/// The fields of `group` that are alike, and the others. Only their values can tell them apart.
fn part(group: Family, rows: usize) -> Vec<Family> {
    if group.len() == 1 || !matches!(group[1].hint, Hint::None | Hint::Place) {
        return vec![group];
    }
    let free: Family = group.iter().copied().filter(|field| field.course == Course::Free).collect();
    let pool = if free.is_empty() || rows < FEWEST { &group } else { &free };
    let middle = pool[(pool.len() - 1) / 2..].iter().take(3);
    let peers = |it: &Field| pool.iter().filter(|other| other.digits == it.digits).count();
    let rank = |it: &&&Field| (it.course != Course::Counts, peers(it), it.kind == Kind::Hex, it.digits);
    let model = *middle.max_by_key(rank).unwrap_or(&pool[0]);
    let share = |holds: fn(&Field) -> bool| pool.iter().filter(|field| holds(field)).count() as f64 / pool.len() as f64;
    let (is_hex, is_wide, is_long) =
        (share(|it| it.kind == Kind::Hex) > 0.1, group.len() >= FEWEST, rows >= 2 * FEWEST);
    let are_counts = !is_hex && share(|field| field.is_clustered()) >= 0.75;
    // Unlike the rest, a field numbers or labels the rows.
    let is_ordered = |it: &Field| {
        let stays = (2..=rows / FEWEST).contains(&it.runs) && (it.course, it.runs) != (model.course, model.runs)
            || it.course != Course::Free && (it.digits == 1 || are_counts && it.runs == 1);
        !model.is_ordered() && it.is_ordered() && it.round >= if it.course == Course::Counts { 4 } else { 2 * FEWEST }
            || !is_wide && is_long && model.course == Course::Free && stays
    };
    // Or it has another form. But words may lack their leading zeros, and a dead ring counts nothing.
    let is_ragged = group.chunk_by(|a, b| a.digits == b.digits).count() > 6;
    let (has_zeros, are_bits) = (pool.iter().any(|it| it.has_zeros), !is_hex && model.kind == Kind::Binary);
    let is_sized = |it: &Field| match it.digits.abs_diff(model.digits) {
        0 => false,
        1 if it.digits < model.digits => has_zeros || model.is_padded && it.runs >= 4 || is_long && !is_wide,
        more => has_zeros || more > 2 || model.is_padded && rows > 2 || is_long && !is_wide,
    };
    let is_count =
        |it: &Field| (0.2..=5.0).contains(&(it.quartiles[1] / model.quartiles[1])) || it.quartiles[1].is_nan();
    let differs = |it: &Field| match are_counts {
        true => !(is_count(it) || is_wide && it.quartiles[1] == 0.0 && it.runs == 1),
        false => {
            is_hex && it.is_whole != model.is_whole || are_bits && it.kind != model.kind || !is_ragged && is_sized(it)
        }
    };
    let is_still = |it: &Field| {
        let is_label = it.course != Course::Free && rows >= FEWEST && 10 * free.len() >= 7 * group.len();
        let is_odd = if are_counts { it.quartiles[1] == 0.0 } else { !is_ragged && it.digits != model.digits };
        is_wide && (is_label || is_odd || it.course == Course::Counts)
    };
    let body = |is_edge: &dyn Fn(&Field) -> bool| {
        let is_edge = |field: &&&Field| field.at != model.at && (differs(field) || is_ordered(field) || is_edge(field));
        group.iter().take(6).take_while(is_edge).count()
            ..group.len() - group.iter().rev().take(6).take_while(is_edge).count()
    };
    // Weaker signs count only at the edges, and only if they leave a round number of fields.
    let (sure, likely) = (body(&|_| false), body(&is_still));
    let body = if !sure.len().is_multiple_of(8) && likely.len().is_multiple_of(8) { likely } else { sure };
    let is_clear = |it: &Field| it.at != model.at && (is_long || !is_wide || it.digits.abs_diff(model.digits) > 1);
    let is_odd = |it: &Field| is_clear(it) && (is_long && is_ordered(it) || !(are_counts && is_wide) && differs(it));
    let (alike, rest): (Family, Family) =
        group.iter().partition(|it| (group[body.start].at..=group[body.end - 1].at).contains(&it.at) && !is_odd(it));
    // In a few rows, words rise by chance. A steady chip's come round as labels do, but all at one pace.
    let is_free = |it: &Field| it.course == Course::Free || it.course == Course::Rises && rows < FEWEST;
    let are_paced = |a: &Field, b: &Field| [a.course, b.course] == [Course::Repeats; 2] && a.runs == b.runs;
    let are_like = |a: &&Field, b: &&Field| {
        a.at + 1 == b.at && a.digits == b.digits && (is_free(a) && is_free(b) || are_paced(a, b))
    };
    let alike = alike.chunk_by(|a, b| a.at + 1 == b.at || !a.name.is_empty());
    rest.chunk_by(are_like).chain(alike).map(Vec::from).collect()
}

/// Some families, as `--column` takes them.
pub(super) fn listed(families: &[Family]) -> String {
    let label = |family: &Family| match (family[0], family[family.len() - 1]) {
        (first, last) if first.at == last.at || last.name.is_empty() && !first.name.is_empty() => first.label(),
        (first, last) => format!("{}..{}", first.label(), last.label()).replace("`..`", ".."),
    };
    let mut labels: Vec<String> = families.iter().take(9).map(label).collect();
    labels.iter_mut().skip(8).for_each(|label| *label = "…".into());
    labels.join(", ")
}

/// The fields that the user names with `option`. In a log, a name stands for all the like values after it.
pub(super) fn named<'t>(
    fields: &'t [Field<'t>],
    families: &[Family<'t>],
    names: &str,
    option: &str,
) -> Result<Family<'t>, Problem> {
    let find = |name: &str| {
        let only = |holds: &dyn Fn(&str) -> bool| {
            let mut found = fields.iter().filter(|field| !field.name.is_empty() && holds(field.name));
            found.next().filter(|_| found.next().is_none())
        };
        // A probe's path and its range of bits may be left out.
        let is_short = |own: &str| {
            let ends = [own, own.rsplit('/').next().unwrap_or("")];
            ends.iter().any(|end| {
                [end, end.split('[').next().unwrap_or("")].iter().any(|it| it.trim().eq_ignore_ascii_case(name))
            })
        };
        let by_name = only(&|own| own == name).or_else(|| only(&is_short));
        let opens = |family: &&Family| by_name.is_some_and(|it| it.at == family[0].at);
        let run = families.iter().find(opens).filter(|family| family[family.len() - 1].name.is_empty());
        let one = by_name.or_else(|| fields.get(name.parse::<usize>().ok()?.checked_sub(1)?));
        run.cloned().or(one.map(|field| vec![field])).ok_or_else(|| {
            let shown = fields.iter().filter(|field| field.kind != Kind::Text || !field.name.is_empty());
            let all = listed(&shown.take(9).map(|field| vec![field]).collect::<Vec<_>>());
            Problem::new(format!(
                "{} is not the name or number of one column; pass {option} with one of {all}",
                quote(name)
            ))
        })
    };
    find(names).or_else(|_| {
        let (mut chosen, mut is_taken) = (Vec::new(), vec![false; fields.len()]);
        for name in names.split(',').map(str::trim) {
            let found = match (find(name), name.split_once("..")) {
                (Err(_), Some((first, last))) => {
                    (find(first)?[0].at..=find(last)?[0].at).map(|at| &fields[at]).collect()
                }
                (found, _) => found?,
            };
            if found.is_empty() || found.iter().any(|field| std::mem::replace(&mut is_taken[field.at], true)) {
                return Err(Problem::new(format!("{} names a column twice, or none; correct {option}", quote(name))));
            }
            chosen.extend(found);
        }
        Ok(chosen)
    })
}

/// The families that may be the data: those in no order and the long ones, or else what is left.
pub(super) fn candidates<'t>(families: &[Family<'t>]) -> Vec<Family<'t>> {
    let most = |family: &Family, course: Course| {
        2 * family.iter().filter(|field| field.course == course).count() > family.len()
    };
    let size = |family: &Family| family.iter().map(|field| field.digits).sum::<usize>();
    let is_free = |family: &&Family| family.iter().any(|field| field.course == Course::Free);
    let greatest = families.iter().filter(is_free).map(size).max().unwrap_or(0);
    let is_data = |family: &Family| {
        let Field { kind, name, course, .. } = *family[0];
        let is_long = size(family) >= LONG.max(greatest)
            && (family.len() > 1 || kind != Kind::Decimal && course != Course::Counts);
        is_free(&family)
            || is_long
            || family.len() >= FEWEST
            || name.to_lowercase().starts_with("resp") && course != Course::Counts
    };
    let rank = |family: &Family| match () {
        _ if is_data(family) => 0,
        _ if most(family, Course::Counts) => 3,
        _ => 1 + usize::from(most(family, Course::Constant)),
    };
    let best = families.iter().map(rank).min();
    families.iter().filter(|family| Some(rank(family)) == best).cloned().collect()
}

/// The question that is left when several `families` may be the data.
pub(super) fn question(families: &[Family]) -> String {
    format!(
        "the columns {} vary, and do not show which is the chip's own and which may be a public challenge; pass \
         --column with the one or more that hold the data",
        listed(families)
    )
}

/// The data among the `candidates`, of which there is at least one.
pub(super) fn data<'t>(candidates: &[Family<'t>], fields: &'t [Field<'t>]) -> Result<Family<'t>, Problem> {
    let rank = |family: &Family| match family[0].hint {
        Hint::Data => Some(0),
        Hint::None => Some(1),
        Hint::Ring | Hint::Reading | Hint::Device if family.len() > 1 => Some(1),
        hint => (hint != Hint::Challenge).then_some(2),
    };
    let least = candidates.iter().filter_map(rank).min();
    let best: Vec<&Family> = candidates.iter().filter(|family| least.is_some() && rank(family) == least).collect();
    // Counts of one size belong together, whatever they are called, and so do the dead rings between them.
    let counts: Family = best.iter().flat_map(|family| family.iter().copied()).filter(|it| it.is_clustered()).collect();
    let is_like = |it: &&Field| (0.5..2.0).contains(&(it.quartiles[1] / counts[0].quartiles[1]));
    let is_ring = |it: &&Field| is_like(it) && it.is_clustered() || it.hint == counts[0].hint && it.quartiles[2] == 0.0;
    // The order of a logic analyser's wires is not that of the bits.
    let is_wire = |it: &Field| it.hint == Hint::Channel || wording(it.name) == "D" && fields[0].hint == Hint::Time;
    match (&best[..], &counts[..]) {
        (&[only], _) if only.len() == 1 || only[0].kind != Kind::Binary || !is_wire(only[0]) => Ok(only.clone()),
        (_, [first, .., last]) if counts.iter().all(is_like) => {
            Ok(fields[first.at..=last.at].iter().filter(is_ring).collect())
        }
        _ => Err(Problem::new(question(candidates))),
    }
}
