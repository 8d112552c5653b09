//! Writes modules as Verilog-2005, each distinct one once.

use super::expression::{narrowing_function, range, Expression, Form, Unary};
use super::module::{flattened, words, Body, Module, Role, Signal, Statement};
use super::wires::{arrange, Arrangement};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

const LINE: usize = 120;

/// `top`, and then its parts.
pub(crate) fn design(top: &Module) -> String {
    let mut library = Library::default();
    library.define(top, top.instance.clone(), true);
    library.modules.concat()
}

#[derive(Default)]
struct Library {
    modules: Vec<String>,
    /// The name of the module that has this text after its name.
    names: HashMap<String, String>,
}

impl Library {
    /// Returns the name of a module that equals `module`, which is added as `name` if there is none.
    fn define(&mut self, module: &Module, name: String, is_top: bool) -> String {
        if let Body::External(name) = &module.body {
            return name.clone();
        }
        let place = self.modules.len();
        let kinds: Vec<String> =
            module.parts.iter().map(|part| self.define(part, format!("{name}_{}", part.instance), false)).collect();
        let text = Printer::new(module).text(&kinds, is_top);
        let define = |text: &String| {
            self.modules.insert(place, format!("module {name}{text}endmodule\n\n"));
            name
        };
        self.names.entry(text).or_insert_with_key(define).clone()
    }
}

/// `items` with a space between them, on as few lines as they need.
fn wrapped(items: impl IntoIterator<Item = String>, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() + 1 < LINE => *line += &format!(" {item}"),
            _ => lines.push(format!("{indent}{item}")),
        }
    }
    lines.join("\n")
}

/// `signal` with its type, as in a declaration.
fn typed(Signal { name, width, is_signed, .. }: &Signal) -> String {
    let range = if *width > 1 { format!("[{}:0] ", width - 1) } else { String::new() };
    format!("{}{range}{name}", if *is_signed { "signed " } else { "" })
}

fn assignment(statement: &Statement) -> Option<String> {
    let Statement::Assign { target, offset, value } = statement else { return None };
    Some(format!("{target}{} = {value};", offset.as_ref().map(|offset| range(offset, value.width)).unwrap_or_default()))
}

/// Writes `branch` after the `head` that selects it, and returns whether that needs an `end`.
fn write_branch(text: &mut String, head: &str, branch: &[Statement], indent: &str) -> bool {
    let single = match branch {
        [] => Some(";".to_owned()),
        [only] => assignment(only).filter(|line| indent.len() + head.len() + line.len() < LINE),
        _ => None,
    };
    *text += &format!("{indent}{head} {}\n", single.as_deref().unwrap_or("begin"));
    if single.is_none() {
        write_block(text, branch, &format!("{indent}    "));
    }
    single.is_none()
}

fn write_block(text: &mut String, statements: &[Statement], indent: &str) {
    for statement in statements {
        match statement {
            Statement::Assign { .. } => text.extend(assignment(statement).map(|line| format!("{indent}{line}\n"))),
            Statement::If { .. } => {
                let (mut rest, mut prefix, mut is_open) = (std::slice::from_ref(statement), "", false);
                while !rest.is_empty() {
                    let (head, branch, others) = match rest {
                        [Statement::If { test, then, otherwise }] if then.is_empty() && is_plain(test) => {
                            (format!("if ({})", Expression::unary(Unary::Not, test.clone())), &otherwise[..], &[][..])
                        }
                        [Statement::If { test, then, otherwise }] => {
                            (format!("if ({test})"), &then[..], &otherwise[..])
                        }
                        _ => (String::new(), rest, &[][..]),
                    };
                    let head = format!("{}{prefix}{head}", if is_open { "end " } else { "" });
                    is_open = write_branch(text, head.trim_end(), branch, indent);
                    (rest, prefix) = (others, "else ");
                }
                text.extend(is_open.then(|| format!("{indent}end\n")));
            }
            Statement::Case { test, arms, .. } => {
                *text += &format!("{indent}case ({test})\n");
                let inner = format!("{indent}    ");
                let labels = arms.iter().map(|(label, _)| format!("{label}:")).chain(["default:".to_owned()]);
                for (label, branch) in labels.zip(statement.branches()) {
                    if write_branch(text, &label, branch, &inner) {
                        *text += &format!("{inner}end\n");
                    }
                }
                *text += &format!("{indent}endcase\n");
            }
        }
    }
}

fn is_plain(expression: &Expression) -> bool {
    !matches!(expression.form, Form::Verbatim(..))
}

struct Printer<'a> {
    module: &'a Module,
    arrangement: Arrangement,
    /// The signals that are assigned continuously.
    wires: HashSet<String>,
}

impl<'a> Printer<'a> {
    fn new(module: &'a Module) -> Self {
        let arrangement = match &module.body {
            Body::Logic(statements) => arrange(module, statements),
            _ => Arrangement::default(),
        };
        Self { module, wires: arrangement.wires.iter().map(|(name, _)| name.clone()).collect(), arrangement }
    }

    /// All that stands between the module's name and `endmodule`. Its parts are instances of `kinds`.
    fn text(&self, kinds: &[String], is_top: bool) -> String {
        let [wires, own, registers] = [self.continuous(), self.own(), self.registers()];
        let mut used: HashSet<String> =
            [&wires, &own, &registers].into_iter().flat_map(|text| words(text)).map(str::to_owned).collect();
        let parts = self.parts(kinds, &mut used);
        let [parameters, signals] = self.declarations(&used);
        let sections = [parameters, signals, self.functions(), wires, parts, own, registers];
        let sections: Vec<String> = sections.into_iter().filter(|section| !section.is_empty()).collect();

        let ports = self.module.signals.iter().filter(|signal| signal.is_port());
        let declared: Vec<String> =
            ports.clone().map(|port| format!("    {} {}", self.kind(port), typed(port))).collect();
        if is_top {
            let names: Vec<&str> = ports.map(|port| port.name.as_str()).collect();
            let declared: String = declared.iter().map(|port| format!("{port};\n")).collect();
            format!("({});\n{declared}\n{}", names.join(","), sections.join("\n"))
        } else {
            format!("(\n{}\n);\n{}", declared.join(",\n"), sections.join("\n"))
        }
    }

    fn kind(&self, signal: &Signal) -> &'static str {
        let is_wire = self.wires.contains(&signal.name) || matches!(self.module.body, Body::Wrapper(_));
        match signal.role {
            Role::Input => "input wire",
            Role::Inout => "inout wire",
            Role::Output if is_wire => "output wire",
            Role::Output => "output reg",
            Role::Net => "wire",
            Role::Variable | Role::State => "reg",
            Role::Parameter(_) => "localparam",
        }
    }

    /// The parameters and the signals that are `used`, but for ports and continuous assignments.
    fn declarations(&self, used: &HashSet<String>) -> [String; 2] {
        let (mut parameters, mut signals) = (String::new(), String::new());
        for signal in self.module.signals.iter().chain(&self.arrangement.drafts) {
            let declared = format!("    {} {}", self.kind(signal), typed(signal));
            match &signal.role {
                Role::Net if used.contains(&unused(&signal.name)) => {
                    signals +=
                        &format!("    wire {};\n", typed(&Signal { name: unused(&signal.name), ..signal.clone() }));
                }
                _ if signal.is_port() || !used.contains(&signal.name) || self.wires.contains(&signal.name) => {}
                Role::Parameter(value) => {
                    parameters += &format!("{declared} = {};\n", Expression::literal(value.clone(), signal.width));
                }
                _ => signals += &format!("{declared};\n"),
            }
        }
        [parameters, signals]
    }

    fn functions(&self) -> String {
        let Arrangement { wires, inlined, block, .. } = &self.arrangement;
        let in_block = flattened(block).into_iter().flat_map(Statement::expressions);
        let mut widths = BTreeSet::new();
        for expression in in_block.chain(wires.iter().map(|(_, value)| value)).chain(inlined.values()) {
            expression.walk(&mut |part| {
                if let Form::Narrowed(inner) = &part.form {
                    widths.insert((part.width, inner.width));
                }
            });
        }
        let function = |&(narrow, wide): &(usize, usize)| {
            let (name, top) = (narrowing_function(narrow, wide), narrow - 1);
            format!(
                "    function [{top}:0] {name}(input [{}:0] wide_); {name} = wide_[{top}:0]; endfunction\n",
                wide - 1
            )
        };
        widths.iter().map(function).collect()
    }

    fn continuous(&self) -> String {
        let inner = |name: &str| self.module.signals.iter().find(|signal| signal.name == name && !signal.is_port());
        let line = |(name, value): &(String, Expression)| match inner(name) {
            Some(signal) => format!("    wire {} = {value};\n", typed(signal)),
            None => format!("    assign {name} = {value};\n"),
        };
        self.arrangement.wires.iter().map(line).collect()
    }

    /// What drives the input `name` of a part or register.
    fn driver(&self, name: &str) -> String {
        self.arrangement.inlined.get(name).map_or_else(|| name.to_owned(), Expression::to_string)
    }

    /// The instances. An output that is not `used` goes to a wire whose name says so.
    fn parts(&self, kinds: &[String], used: &mut HashSet<String>) -> String {
        let mut text = String::new();
        for (part, kind) in self.module.parts.iter().zip(kinds) {
            let connection = |port: &Signal| {
                let outside = part.outside(&port.name);
                let net = match port.role {
                    Role::Input => self.driver(&outside),
                    Role::Output if !used.contains(&outside) && !self.is_inlined(&outside) => unused(&outside),
                    _ => self.module.joins.get(&outside).cloned().unwrap_or(outside),
                };
                used.insert(net.clone());
                format!(".{}({net}),", port.name)
            };
            let connections =
                wrapped(part.signals.iter().filter(|signal| signal.is_port()).map(connection), "        ");
            text += &format!("    {kind} {} (\n{});\n", instance_name(part), connections.trim_end_matches(','));
        }
        text
    }

    fn is_inlined(&self, name: &str) -> bool {
        self.arrangement.inlined.values().any(|value| value.names().contains(&name))
    }

    /// The module's `always @(*)` block, or its own text.
    fn own(&self) -> String {
        match &self.module.body {
            Body::Custom(text) | Body::Wrapper(text) => {
                text.trim().lines().map(|line| format!("    {line}\n")).collect()
            }
            _ if self.arrangement.block.is_empty() => String::new(),
            _ => {
                let mut text = "    always @(*) begin\n".to_owned();
                write_block(&mut text, &self.arrangement.block, "        ");
                text + "    end\n"
            }
        }
    }

    fn registers(&self) -> String {
        let registers = &self.module.registers;
        let mut clocks: BTreeMap<String, String> = BTreeMap::new();
        for register in registers {
            let load = format!("        {} <= {};\n", register.q, self.driver(&register.d));
            *clocks.entry(self.driver(&register.clock)).or_default() += &load;
        }
        let initial = wrapped(registers.iter().map(|each| format!("{} = {};", each.q, each.initial)), "        ");
        let blocks =
            clocks.iter().map(|(clock, loads)| format!("    always @(posedge {clock}) begin\n{loads}    end\n"));
        blocks.chain((!registers.is_empty()).then(|| format!("    initial begin\n{initial}\n    end\n"))).collect()
    }
}

/// The wire for an output that nothing reads. Verilator's lint passes over such names.
fn unused(name: &str) -> String {
    format!("unused_{name}")
}

/// The name of `part` in its parent. It differs from the names in the part, which would hide it there.
fn instance_name(part: &Module) -> String {
    let is_hidden = part.signals.iter().any(|signal| signal.name == part.instance)
        || matches!(&part.body, Body::Custom(text) if words(text).any(|word| word == part.instance));
    format!("{}{}", part.instance, if is_hidden { "_part" } else { "" })
}
