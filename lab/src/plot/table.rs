//! Numbers as CSV.

/// The text of a CSV file. A field that a spreadsheet would take for a formula gets an apostrophe before it.
pub(crate) fn csv(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let field = |text: String| {
        let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
        let text = if is_formula { format!("'{text}") } else { text };
        // Where a spreadsheet splits at semicolons or tabs, a formula may start after one.
        let text = [';', '\t', '\n', '\r'].into_iter().fold(text, |text, between| {
            let pieces = text.split(between).enumerate().map(|(at, piece)| {
                match at > 0 && piece.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
                    true => format!("'{piece}"),
                    false => piece.into(),
                }
            });
            Vec::from_iter(pieces).join(&between.to_string())
        });
        match text.contains([',', ';', '\t', '"', '\n', '\r']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text,
        }
    };
    let lines = [header.iter().map(ToString::to_string).collect()].into_iter().chain(rows);
    lines.map(|fields: Vec<String>| Vec::from_iter(fields.into_iter().map(field)).join(",") + "\n").collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text_in_a_table() {
        let row = ["=1+1", "-0.5", "a, \"b\""].map(String::from).to_vec();
        assert_eq!(super::csv(&["x", "y", "z"], [row]), "x,y,z\n'=1+1,-0.5,\"a, \"\"b\"\"\"\n");
        assert_eq!(super::csv(&["x;=SUM(2).csv"], []), "\"x;'=SUM(2).csv\"\n");
    }
}
