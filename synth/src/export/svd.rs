//! The register map in Arm's CMSIS-SVD, which debuggers and generators such as svd2rust read.

use super::template::{constant_name, indented, Template};
use pufkey_hdl::bus::{Access, BusCore, Flag, Register, ADDRESS_BITS};
use pufkey_hdl::key_core::{Operation, Service};
use pufkey_hdl::model::health::Cause;

/// An element on one line.
fn leaf(tag: &str, text: impl std::fmt::Display) -> String {
    format!("<{tag}>{}</{tag}>\n", text.to_string().replace('&', "&amp;").replace('<', "&lt;"))
}

/// An element around others, or nothing if there are none.
fn element(tag: &str, children: impl IntoIterator<Item = String>) -> String {
    let children: String = children.into_iter().collect();
    if children.is_empty() {
        return children;
    }
    format!("<{tag}>\n{}</{tag}>\n", indented(&children, 2))
}

fn named_values(register: Register) -> Vec<(String, u8)> {
    match register {
        Register::COMMAND => Operation::ALL.map(|it| (constant_name(it), it as u8)).into(),
        Register::SERVICE => Service::ALL.map(|it| (constant_name(it), it as u8)).into(),
        Register::CAUSE => [("NONE".into(), 0)]
            .into_iter()
            .chain(Cause::EVERY.iter().map(|&it| (it.name().to_uppercase(), it as u8)))
            .collect(),
        _ => Vec::new(),
    }
}

fn field(name: &str, meaning: &str, offset: usize, width: usize, values: Vec<(String, u8)>) -> String {
    let value = |(name, value)| element("enumeratedValue", [leaf("name", name), leaf("value", value)]);
    let values = element("enumeratedValues", values.into_iter().map(value));
    let place = [leaf("bitOffset", offset), leaf("bitWidth", width)].concat();
    element("field", [leaf("name", name), leaf("description", meaning), place, values])
}

/// What sets a register apart from the device's default, which is zero in every bit after a reset.
fn after_reset(register: Register, block: &BusCore) -> String {
    match register {
        Register::HELPER_SIZE => leaf("resetValue", format!("0x{:08x}", block.core().helper_bytes())),
        // The core becomes idle by itself, and the lock and the self-test set their bits without software.
        Register::STATUS => {
            let free = [Flag::IDLE, Flag::ENROLMENT_BLOCKED, Flag::SELF_TEST_FAILED].map(Flag::mask);
            leaf("resetMask", format!("0x{:08x}", !(free.iter().sum::<usize>() as u32)))
        }
        _ => String::new(),
    }
}

fn register(register: Register, block: &BusCore) -> String {
    let Register { name, offset, access, bits, meaning, .. } = register;
    let fields = match register {
        Register::STATUS => block.flags().map(|it| field(it.name, it.meaning, it.bit, 1, Vec::new())).collect(),
        _ => vec![field("VALUE", meaning, 0, bits, named_values(register))],
    };
    let children = [
        leaf("name", name),
        leaf("description", meaning),
        leaf("addressOffset", format!("0x{offset:02x}")),
        leaf("access", if access.writes() { "write-only" } else { "read-only" }),
        after_reset(register, block),
        // This keeps a debugger from reading the register unasked.
        if access == Access::Take { leaf("readAction", "modifyExternal") } else { String::new() },
        element("fields", fields),
    ];
    element("register", children)
}

pub(super) fn text(template: &Template, block: &BusCore) -> String {
    let registers: String = block.registers().map(|it| register(it, block)).collect();
    let mut template = template.clone();
    template.value("SPAN", 1 << ADDRESS_BITS).value("REGISTERS", indented(&registers, 8));
    template.fill(include_str!("templates/peripheral.svd"))
}
