//! The manual: its commands print what it says, its links and names lead somewhere, and it stays short.

use crate::support::{number, pufkey};
use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The project's files with this extension under `folder`.
fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (path, name) = (entry.path(), entry.file_name());
        if !entry.file_type().unwrap().is_dir() {
            found.extend(path.extension().is_some_and(|own| own == extension).then_some(path));
        } else if name != "target" && !name.to_string_lossy().starts_with('.') {
            found.extend(files(&path, extension));
        }
    }
    found
}

/// What the tests need of a page.
#[derive(Default)]
struct Page {
    path: PathBuf,
    words: usize,
    anchors: Vec<String>,
    links: Vec<String>,
    /// All that stands between backticks.
    spans: Vec<String>,
    /// The language and text of each block of code.
    blocks: Vec<(String, String)>,
    /// The cells of each row of every table.
    rows: Vec<Vec<String>>,
}

impl Page {
    fn read(path: impl AsRef<Path>) -> Self {
        let path = root().join(path);
        let source = fs::read_to_string(&path).unwrap();
        let mut page = Self { path, words: source.split_whitespace().count(), ..Self::default() };
        let (mut text, mut language) = (String::new(), String::new());
        for event in Parser::new_ext(&source, Options::ENABLE_TABLES) {
            match event {
                Event::Text(part) => text += &part,
                Event::Code(span) => {
                    text += &span;
                    page.spans.push(span.into_string());
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.into_string());
                }
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(name))) => {
                    (text, language) = (String::new(), name.into_string());
                }
                Event::Start(Tag::Heading { .. } | Tag::TableCell) => text.clear(),
                Event::Start(Tag::TableHead | Tag::TableRow) => page.rows.push(Vec::new()),
                Event::End(TagEnd::CodeBlock) => page.blocks.push((language.clone(), text.clone())),
                Event::End(TagEnd::TableCell) => page.rows.last_mut().unwrap().push(text.clone()),
                Event::End(TagEnd::Heading(_)) => {
                    // As GitHub makes them.
                    text.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
                    page.anchors.push(text.to_lowercase().replace(' ', "-"));
                }
                _ => {}
            }
        }
        page
    }

    fn all() -> Vec<Self> {
        files(&root().join("docs"), "md").into_iter().chain(["README.md".into()]).map(Self::read).collect()
    }

    fn name(&self) -> std::path::Display<'_> {
        self.path.strip_prefix(root()).unwrap().display()
    }

    /// The first row of a table that starts with these cells.
    fn row(&self, start: &[&str]) -> &[String] {
        let row = self.rows.iter().find(|row| row.iter().take(start.len()).eq(start));
        row.unwrap_or_else(|| panic!("{} has no row {start:?}", self.name()))
    }

    /// Each line of its blocks for a shell, and each span, as words.
    fn lines(&self) -> Vec<Vec<String>> {
        let blocks = self.blocks.iter().filter(|(language, _)| language == "sh" || language == "console");
        let blocks: Vec<String> = blocks.map(|(_, text)| text.replace("\\\n", " ")).collect();
        let lines = blocks.iter().chain(&self.spans).flat_map(|text| text.lines());
        lines.map(|line| line.trim_start_matches("$ ").split_whitespace().map(str::to_owned).collect()).collect()
    }
}

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn it_stays_short() {
    let (readme, all) = (Page::read("README.md").words, Page::all().iter().map(|page| page.words).sum::<usize>());
    assert!(readme <= 800 && all <= 25_000, "the README has {readme} words, and the whole manual {all}");
}

#[test]
fn every_link_leads_somewhere_and_the_index_leads_to_every_page() {
    let index = root().join("docs/README.md");
    let mut unlisted: BTreeSet<PathBuf> =
        files(&root().join("docs"), "md").iter().map(|path| path.canonicalize().unwrap()).collect();
    unlisted.remove(&index.canonicalize().unwrap());
    let mut faults = Vec::new();
    for page in Page::all() {
        for link in page.links.iter().filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.path.clone() } else { page.path.parent().unwrap().join(file) };
            if !target.exists() || !anchor.is_empty() && !Page::read(&target).anchors.iter().any(|own| own == anchor) {
                faults.push(format!("{}: {link} leads nowhere", page.name()));
            } else if page.path == index {
                unlisted.remove(&target.canonicalize().unwrap());
            }
        }
    }
    faults.extend(unlisted.iter().map(|path| format!("the index lacks {}", path.display())));
    assert_none(&faults);
}

/// A test's name is a sentence, and so has more words than the name of any field or port.
#[test]
fn the_tests_and_paths_that_it_names_exist() {
    let (mut tests, mut modules) = (BTreeSet::new(), BTreeSet::new());
    for path in files(root(), "rs") {
        for rest in fs::read_to_string(&path).unwrap().split("#[test]").skip(1) {
            tests.extend(rest.split_once("fn ").and_then(|(_, rest)| Some(rest.split_once('(')?.0.to_owned())));
            modules.extend(path.strip_prefix(root()).unwrap().with_extension("").iter().map(|part| part.to_owned()));
        }
    }
    let modules: Vec<String> = modules.iter().map(|module| format!("{}::", module.to_string_lossy())).collect();
    let is_plain = |span: &str, others: &str| span.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(c));
    let (mut faults, mut named) = (Vec::new(), 0);
    for page in Page::all() {
        for span in &page.spans {
            let is_test = is_plain(span, "_") && span.matches('_').count() >= 3;
            let is_test = is_test && !span.to_lowercase().starts_with("pufkey_");
            let folder = span.split_once('/').map(|(folder, _)| folder).filter(|name| !["", "target"].contains(name));
            let is_path = is_plain(span, "_-./") && folder.is_some_and(|folder| root().join(folder).is_dir());
            named += usize::from(is_test);
            if is_test && !tests.contains(span) || is_path && !root().join(span).exists() {
                faults.push(format!("{}: there is no {span}", page.name()));
            }
        }
        for line in page.lines() {
            let words: Vec<&str> = line.iter().map(String::as_str).collect();
            if let ["cargo", "test", "--test", _, filter, ..] = words[..] {
                if filter != "--" && !tests.iter().chain(&modules).any(|name| name.contains(filter)) {
                    faults.push(format!("{}: no test matches {filter}", page.name()));
                }
            }
        }
    }
    assert_none(&faults);
    assert!(named > 0, "docs/security.md names its tests");
}

#[test]
fn its_commands_have_the_options_that_it_gives_them() {
    let (mut helps, mut faults) = (HashMap::new(), Vec::new());
    for page in Page::all() {
        for line in page.lines().iter().filter(|line| line.len() > 1 && line[0] == "pufkey" && line[1] != "id") {
            let command = &line[1..line.len().min(2 + usize::from(line[1] == "board"))];
            let help = helps.entry(command.to_vec());
            let help = help.or_insert_with(|| pufkey(root(), command.iter().map(String::as_str).chain(["--help"])));
            let listed: Vec<&str> = help.stdout.split([' ', '\n', ',', ']']).collect();
            let own = line.iter().take_while(|word| !["|", "&&", "#"].contains(&word.as_str()));
            let mut options = own.filter(|word| word.starts_with("--"));
            if help.status != 0 || options.any(|option| !listed.contains(&option.as_str())) {
                faults.push(format!("{}: --help does not know `{}`", page.name(), line.join(" ")));
            }
        }
    }
    assert_none(&faults);
    assert!(helps.len() > 10);
}

#[test]
fn the_headline_figures_are_those_of_rates_and_of_the_sizes() {
    let [readme, choosing, sizes] = ["README.md", "docs/choosing.md", "docs/reference/sizes.md"].map(Page::read);
    let names = choosing.row(&[""]);
    assert_eq!(names.len(), 6);
    for (column, code) in names.iter().enumerate().skip(1) {
        let rates = pufkey(root(), ["rates", "--code", code, "--drift", "0.198", "--json"]).exits(0).json();
        let stated = |row: &str| choosing.row(&[row])[column].as_str();
        let borne = format!("{:.3}", number(&rates["tolerated_drift"]));
        assert_eq!(stated("drift borne, at one failure in 10⁹"), borne, "{code}");
        assert_eq!(stated("failure rate at a drift of 0.198"), format!("{:.1e}", number(&rates["bound"])), "{code}");
        assert_eq!(stated("strength at an own share of 0.6"), number(&rates["strength"]).floor().to_string(), "{code}");

        if code.starts_with("polar") {
            let build = if code == "polar-256" { "polar-256, services" } else { code };
            let size = sizes.row(&["alchitry-cu", build]);
            let key_bits = code.split('-').nth(1).unwrap();
            assert!(number(&rates["strength"]) >= key_bits.parse().unwrap());
            let (strength, time) = (format!("{key_bits} bits"), format!("{} µs", size[6]));
            assert_eq!(readme.row(&[code])[1..], [rates["rings"].to_string(), borne, strength, size[2].clone(), time]);
        }
    }
    let (stated, size) = (readme.row(&["gc-rs, signs"]), sizes.row(&["alchitry-cu", "gc-rs, signs"]));
    assert_eq!(stated[4..], [size[2].clone(), format!("{} µs", size[6])]);
}

/// Types a page's commands into a shell, in an empty folder.
#[cfg(unix)]
mod typed {
    use super::Page;
    use crate::support::{is_thorough, Run};
    use std::path::Path;
    use std::process::Command;
    use tempfile::TempDir;

    /// Stands in for the commands that build and test, since this test is run by them. A simulator is stopped at the
    /// end, and gets the time that a reader takes to type the next command.
    const PRELUDE: &str = r#"
        exec 2>&1
        cargo() { [ "$*" = "install --locked --path ." ]; }
        trap 'kill $(jobs -p) 2>/dev/null' EXIT
        await_port() { until [ -s port ] || ! kill -0 $!; do sleep 0.05; done; }
    "#;
    const END: &str = "@@ exit status ";

    /// Whether `line` is what the page shows, apart from spacing. `…` stands for any text.
    fn is_shown_as(line: &str, shown: &str) -> bool {
        let tidy = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (line, shown) = (tidy(line), tidy(shown));
        let mut parts = shown.split('…').map(str::trim);
        let (rest, last) = (line.strip_prefix(parts.next().unwrap()), parts.next_back());
        let rest = rest.and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)));
        rest.is_some_and(|rest| last.map_or(rest.is_empty(), |last| rest.ends_with(last)))
    }

    /// Each command of the page's `console` blocks, with the lines that it shows below it.
    fn commands(page: &Page) -> Vec<(&str, Vec<&str>)> {
        let mut commands = Vec::new();
        for (language, text) in &page.blocks {
            assert_eq!(language, "console", "{} has a block that is not run", page.name());
            for line in text.lines() {
                match line.strip_prefix("$ ") {
                    Some(command) => commands.push((command, Vec::new())),
                    None => commands.last_mut().unwrap().1.push(line),
                }
            }
        }
        commands
    }

    /// Each command must print the lines that are shown, in their order. It must fail just if it shows an error.
    fn run(commands: &[(&str, Vec<&str>)]) {
        let mut script = PRELUDE.to_owned();
        for (command, _) in commands {
            let (before, after) = if command.ends_with('&') { ("rm -f port", "await_port") } else { ("", "") };
            script += &format!("{before}\n{command}\n{after}\necho \"{END}$?\"\n");
        }
        let built = Path::new(env!("CARGO_BIN_EXE_pufkey")).parent().unwrap();
        let path = format!("{}:{}", built.display(), std::env::var("PATH").unwrap());
        let folder = TempDir::new().unwrap();
        let mut shell = Command::new("bash");
        shell.args(["-c", &script]).env("PATH", path).env("TMPDIR", folder.path()).current_dir(folder.path());
        let printed = Run::of(&mut shell).stdout;

        let mut rest = printed.as_str();
        for (command, shown) in commands {
            let (output, after) =
                rest.split_once(END).unwrap_or_else(|| panic!("the shell ended at {command}: {rest}"));
            let status;
            (status, rest) = after.split_once('\n').unwrap();
            let mut lines = output.lines();
            for shown in shown {
                assert!(lines.any(|line| is_shown_as(line, shown)), "$ {command}\n{output}does not have: {shown}");
            }
            let is_refused = shown.iter().any(|line| line.starts_with("pufkey: "));
            assert_eq!(status, if is_refused { "1" } else { "0" }, "$ {command}\n{output}");
        }
    }

    #[test]
    fn a_shown_line_must_match_but_for_spacing_and_gaps() {
        for shown in ["key  a2 of 7", "key … 7", "… a2 …", "key a2…"] {
            assert!(is_shown_as(" key a2 of 7", shown), "{shown}");
        }
        for shown in ["key a2", "a2 …", "… a2", "key … b …", "key … 7 … 7"] {
            assert!(!is_shown_as(" key a2 of 7", shown), "{shown}");
        }
    }

    #[test]
    fn the_readme_works_as_written() {
        let page = Page::read("README.md");
        let mut commands = commands(&page);
        // `boards.rs` builds the same bitstream.
        let slow = ["cargo test", "scripts/test", "pufkey synth --board alchitry-cu --code polar-128 --out build"];
        commands.retain(|(command, _)| !slow.contains(command));
        assert_eq!(commands.len(), 4);
        run(&commands);
    }

    #[test]
    fn the_tutorial_works_as_written() {
        let page = Page::read("docs/tutorial.md");
        let mut commands = commands(&page);
        // The rest needs the iCE40's tools, and some minutes.
        let own_design = commands.iter().position(|(command, _)| command.starts_with("pufkey new")).unwrap();
        commands.truncate(if is_thorough() { commands.len() } else { own_design });
        assert!(commands.iter().any(|(command, _)| command.starts_with("pufkey board verify")));
        run(&commands);
    }

    mod thorough {
        #[test]
        #[ignore = "needs the iCE40's tools"]
        fn the_guide_to_a_project_works_as_written() {
            let page = super::Page::read("docs/guides/project.md");
            let commands = super::commands(&page);
            assert!(commands.iter().any(|(command, _)| command.starts_with("pufkey board verify")));
            super::run(&commands);
        }
    }
}
