//! What firmware needs of a peripheral: a C header with the register map and a driver, and a description in Rust.

use super::template::{constant_name, Template};
use super::Prefix;
use pufkey_hdl::bus::{BusCore, Register};
use pufkey_hdl::key_core::{KeyCore, Operation, Service};
use pufkey_hdl::model::health::Cause;
use pufkey_hdl::model::key::{DIGEST_BYTES, ID_BYTES, ID_CHALLENGE, TAG_BYTES};
use pufkey_hdl::model::mac::{BLOCK_BYTES, MAX_CHALLENGE_BYTES};
use pufkey_hdl::model::services::{BLOB_BYTES, CONTEXT_BYTES, SECRET_BYTES};
use pufkey_hdl::model::Helper;
use regex::Regex;

/// `ring_facts` are further names and values, for a block with rings.
pub(super) fn text(template: &Template, prefix: &Prefix, block: &BusCore, ring_facts: &[(&str, String)]) -> String {
    let core = block.core();
    let (upper, options) = (prefix.to_string().to_uppercase(), core.options());
    let define = |name: &str, value: &str| format!("#define {:<32} {value}\n", format!("{upper}_{name}"));
    let number = |name: &str, value: usize| define(name, &format!("{value}u"));
    let field = |name: String, value: usize, meaning: &str| define(&name, &format!("0x{value:02x}u // {meaning}"));

    let registers = block.registers().map(|it| field(format!("REG_{}", it.name), it.offset, it.meaning));
    let flags = block.flags().map(|it| field(format!("STATUS_{}", it.name), it.mask(), it.meaning));
    let commands = Operation::ALL.map(|it| number(&format!("COMMAND_{}", constant_name(it)), it as usize));
    let services = Service::ALL.map(|it| number(&format!("SERVICE_{}", constant_name(it)), it as usize));
    let causes = Cause::EVERY
        .iter()
        .map(|&it| define(&format!("CAUSE_{}", it.name().to_uppercase()), &format!("{}u // {it}", it as u8)));
    let mut sizes = vec![
        ("HELPER_BYTES", core.helper_bytes()),
        ("MAX_CHALLENGE_BYTES", MAX_CHALLENGE_BYTES),
        ("BLOCK_BYTES", BLOCK_BYTES),
        ("ANSWER_BYTES", DIGEST_BYTES),
        ("ID_BYTES", ID_BYTES),
    ];
    if options.services {
        sizes.extend([("CONTEXT_BYTES", CONTEXT_BYTES), ("SECRET_BYTES", SECRET_BYTES), ("BLOB_BYTES", BLOB_BYTES)]);
    }
    template
        .clone()
        .feature("cause", Register::CAUSE.builds.include(options))
        .value("CODE", core.code().name())
        .value("ID_CHALLENGE", ID_CHALLENGE.escape_ascii())
        .value("HELPER_FORM", template.fill(&helper_form(core, template.has("rings"))))
        .value("SKETCH_BYTES", core.code().sketch_bytes())
        .value("TAG_BYTES", TAG_BYTES)
        .value("REGISTERS", registers.collect::<String>())
        .value("STATUS", flags.collect::<String>())
        .value("OPERATIONS", commands.concat())
        .value("SERVICES", services.concat())
        .value("CAUSES", causes.collect::<String>())
        .value("SIZES", sizes.into_iter().map(|(name, size)| number(name, size)).collect::<String>())
        .value("RING_FACTS", ring_facts.iter().map(|(name, value)| define(name, value)).collect::<String>())
        .value("CONTEXT", template.fill(include_str!("templates/context.h")))
        .value("RECORD", template.fill(include_str!("templates/record.h")))
        .fill(include_str!("templates/driver.h"))
}

/// The constants that tell the crate `pufkey-driver` what this build has.
pub(super) fn rust(template: &Template, block: &BusCore) -> String {
    let core = block.core();
    let optional = [(Register::SERVICE, "services"), (Register::CAUSE, "cause"), (Register::DRIFT, "drift")];
    let present = optional.into_iter().filter(|(register, _)| block.registers().any(|own| own == *register));
    format!(
        "/// The bytes of helper data.
pub const HELPER_BYTES: usize = {};

/// What `pufkey_driver::Puf::new` must know of this block.
pub const BLOCK: pufkey_driver::Block<HELPER_BYTES> = pufkey_driver::Block::new(
    {},
    {},
){};",
        core.helper_bytes(),
        template.fill(&helper_form(core, template.has("rings"))).trim_end(),
        core.code().sketch_bytes(),
        present.map(|(_, name)| format!("\n.with_{name}()")).collect::<String>(),
    )
}

/// The core's helper file as a C or Rust string without spaces, in which `*` stands for each field that the core sends.
fn helper_form(core: &KeyCore, has_rings: bool) -> String {
    let zeros = vec![0; core.helper_bytes()];
    let helper = Helper::from_circuit(core.code().clone(), core.options().extraction, &zeros);
    let helper = helper.expect("zeros of the right length are helper data");
    let text: String =
        if has_rings { helper.with_fingerprint(0) } else { helper }.to_json().split_whitespace().collect();
    let text = text.replace(&format!(r#""fingerprint":"{:016x}""#, 0), r#""fingerprint":"@FINGERPRINT@""#);
    format!("{:?}", Regex::new(r#""0+""#).expect("a valid pattern").replace_all(&text, r#""*""#))
}
