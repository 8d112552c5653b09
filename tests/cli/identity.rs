//! `pufkey identity`, and the example's boot ROM: on the host with the stand-ins of `tests/bus/boot.c`, and in its system.

use crate::export::export;
use crate::soc::{soc, value};
use crate::support::{bytes, pufkey, read, run, shell, write};
use pufkey_dice::{Identity, UDS_CONTEXT};
use pufkey_model::services::context;
use pufkey_model::Helper;
use sha2::{Digest, Sha512};
use tempfile::{tempdir, TempDir};

const EXPORT: &str = "--top puf --code polar-256 --enrolment-lock --example --clock-mhz 50";

/// An export, with the boot ROM compiled for the host.
fn compiled() -> TempDir {
    let folder = export(EXPORT);
    let flags = "-std=c11 -Wall -Wextra -Werror -fsanitize=undefined -fsanitize-undefined-trap-on-error -I.";
    let sources = "\"$SOURCES/boot.c\" dice.c x509.c monocypher.o monocypher-ed25519.c";
    // LiteX would write those two headers.
    let prepare = "touch mem.h soc.h; python3 monocypher.py .; cc -c monocypher.c";
    shell(&folder, &format!("{prepare}; cc {flags} {sources} -o rom")).exits(0);
    folder
}

/// Enrols the export's made-up chip, and returns the command that boots it.
fn enrolled(folder: &TempDir) -> String {
    run(folder, "enroll pufkey_puf_chip.csv --code polar-256 --helper model.json").exits(0);
    let helper = hex::encode(Helper::from_json(&read(folder, "model.json")).unwrap().to_bytes());
    format!("./rom boot {} {helper}", uds(folder, "model.json"))
}

fn uds(folder: &TempDir, helper: &str) -> String {
    let arguments = ["derive", "pufkey_puf_chip.csv", "--helper", helper, "--context", UDS_CONTEXT];
    pufkey(folder.path(), arguments).exits(0).stdout.trim().into()
}

/// An application's image of `length` bytes, which claims to have `claimed`.
fn image(claimed: u32, length: usize, fill: u8) -> Vec<u8> {
    [&claimed.to_le_bytes()[..], &vec![fill; length - 4]].concat()
}

/// Asserts that a factory's `log` has the host's request, and certifies that under a new authority.
fn certify(folder: &TempDir, log: &str) -> serde_json::Value {
    write(folder, "factory.log", log);
    shell(folder, "grep '^{' factory.log > chip.json").exits(0);
    let host = run(folder, "identity pufkey_puf_chip.csv --helper chip.json --csr host.csr --json").exits(0).json();
    assert!(log.contains(&read(folder, "host.csr")), "{log}");
    let verified = shell(folder, "openssl req -in factory.log -verify -noout -text 2>&1").exits(0).stdout;
    assert!(verified.contains("verify OK") && verified.contains(host["uds_id"].as_str().unwrap()), "{verified}");
    assert_eq!(public_key(folder, "req -in factory.log"), host["public_key"]);

    let authority = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=factory -keyout ca.key -out ca.pem";
    let issue = "openssl x509 -req -in factory.log -CA ca.pem -CAkey ca.key -copy_extensions copy -out chip.pem";
    shell(folder, &format!("{authority}; {issue}")).exits(0);
    host
}

/// The key of a request or a certificate, in hex, as openssl reads it.
fn public_key(folder: &TempDir, document: &str) -> String {
    shell(folder, &format!("openssl {document} -noout -pubkey | openssl pkey -pubin -outform DER > key.der")).exits(0);
    hex::encode(bytes(folder, "key.der").last_chunk::<32>().unwrap())
}

/// Asserts that `log` has a certificate under the authority, for the key of its CDI_Attest and for these inputs.
fn assert_attests(folder: &TempDir, log: &str, application: &[u8], is_locked: bool) {
    write(folder, "boot.log", log);
    let verify = "openssl verify -CAfile ca.pem -untrusted chip.pem";
    shell(folder, &format!("{verify} -ignore_critical boot.log")).exits(0);
    shell(folder, &format!("{verify} boot.log")).exits(2).says("unhandled critical extension");

    let cdi = hex::decode(value(log, "cdi-attest")).unwrap();
    let subject = Identity::of_secret(cdi.first_chunk().unwrap());
    assert_eq!(public_key(folder, "x509 -in boot.log"), hex::encode(subject.public_key()));

    let mut inputs = [0; 257];
    inputs[..64].copy_from_slice(&Sha512::digest(application));
    inputs[64 + 32] = is_locked.into();
    shell(folder, "openssl x509 -in boot.log -outform DER -out boot.der").exits(0);
    let certificate = hex::encode(bytes(folder, "boot.der"));
    let [code, config] = [&inputs[..64], &inputs[64..128]].map(hex::encode);
    assert!(certificate.contains(&format!("a0420440{code}a3420440{config}")), "{certificate}");

    let uds = uds(folder, "chip.json");
    for (label, info, measured) in [("cdi-attest", "CDI_Attest", &inputs[..]), ("cdi-seal", "CDI_Seal", &inputs[128..])]
    {
        let salt = hex::encode(Sha512::digest(measured));
        let options = format!("-kdfopt digest:SHA512 -kdfopt hexkey:{uds} -kdfopt hexsalt:{salt} -kdfopt info:{info}");
        let expected = shell(folder, &format!("openssl kdf -keylen 32 {options} HKDF")).exits(0).stdout;
        assert_eq!(value(log, label), expected.trim().replace(':', "").to_lowercase());
    }
    assert!(!log.contains(&uds));
}

#[test]
fn the_command_gives_one_identity_for_good_and_spares_other_files() {
    let folder = tempdir().unwrap();
    shell(&folder, "cp \"$SOURCES\"/../golden/{dithered.csv,polar-128.json,polar-256.json} .").exits(0);
    let identity = |options: &str| run(&folder, &format!("identity dithered.csv {options}"));

    let wide = identity("--helper polar-256.json --csr chip.csr --json").exits(0);
    assert_eq!(read(&folder, "chip.csr"), include_str!("../golden/identity.csr"));
    let mut fields = wide.json().as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    fields.sort();
    assert_eq!(fields, ["code", "drift", "id", "public_key", "uds_id", "warnings"]);
    assert_eq!(wide.stderr, "");
    assert_eq!(identity("--helper polar-256.json").exits(0).stdout.trim(), wide.json()["public_key"]);

    let narrow = identity("--helper polar-128.json --csr chip.csr").exits(0).says("wants a device secret of 256");
    assert_ne!(read(&folder, "chip.csr"), include_str!("../golden/identity.csr"));
    assert_eq!(identity("--helper polar-128.json --engine rtl").exits(0).stdout, narrow.stdout);

    let helper = read(&folder, "polar-256.json");
    identity("--helper polar-256.json --csr polar-256.json").exits(2).says("is no signing request");
    assert_eq!(read(&folder, "polar-256.json"), helper);
    identity("--helper polar-256.json --csr missing/chip.csr").exits(2).says("its folder does not exist");
    let refused = identity(&format!("--helper polar-256.json --csr other.csr --json --id {}", "0".repeat(32))).exits(1);
    assert!(refused.json()["public_key"].is_null() && !folder.path().join("other.csr").exists());
}

/// The values are those of `known_test_values.h` in google/open-dice, for zero inputs and for hash-only inputs. Ed25519
/// signs deterministically, so an equal signature shows that all of the signed certificate is equal.
#[test]
#[ignore = "needs a C compiler, openssl and Monocypher"]
fn the_firmware_gives_the_published_vectors() {
    let folder = compiled();
    let layer = |attest: &[u8], seal: &[u8], inputs: &[u8]| {
        let [attest, seal, inputs] = [attest, seal, inputs].map(hex::encode);
        shell(&folder, &format!("./rom layer {attest} {seal} {inputs}")).exits(0).stdout
    };
    let results = |printed: &str| ["cdi-attest", "cdi-seal", "signature"].map(|label| value(printed, label).to_owned());
    assert_eq!(
        results(&layer(&[0; 32], &[0; 32], &[0; 257])),
        [
            "fbfc679771342eeacb908659ce49d6b63b4535da2c51433d7f04efa6319e0c19",
            "8ff8b22571325e7defefbfea8df1c9f34bf4d9ee03b75b788219c6b1ef49bdc5",
            "7023a8a378fe5f8c8d834995ffeee612399c4da049f64b4ff7021e9f970cbd3b\
             7f94782609fef2917ca4dd9007cc95a8bc4af48469ec24a49eb7010e813aa30a"
        ]
    );

    let made_up = |seed: &str| Sha512::digest(Sha512::digest(seed)).to_vec();
    let inputs = [made_up("code_hash"), made_up("inline_config"), made_up("authority_hash"), vec![0; 65]].concat();
    assert_eq!(
        results(&layer(&made_up("cdi_attest")[..32], &made_up("cdi_seal")[..32], &inputs)),
        [
            "084ef406c69ba74b1e24d062f9ab8a8d89da6e03e4c6b122857cf74fd6a4bee5",
            "90c9a2865df4fa5830643d6caef07c76aeaa15619828f1bda7f74482e2f0ae1e",
            "276851a1be41b790038dcece9c359c69fff77c14fb8d590671cf39d8c98e9579\
             70f28f89af4d92a740c8fb852a7c213d098ad4f22596cdf629067398db707408"
        ]
    );

    // These secrets give identifiers that start with 00. A serial number keeps that only before a set bit.
    for (first, serial) in [(149, "FFD5A9"), (292, "07798A")] {
        let secret = [&u16::to_le_bytes(first)[..], &[0; 30]].concat();
        write(&folder, "short.pem", layer(&secret, &secret, &[0; 257]));
        let shown = shell(&folder, "openssl x509 -in short.pem -noout -serial -subject").exits(0).stdout;
        let subject = format!("00{}", serial.to_lowercase());
        assert!(value(&shown, "serial=").starts_with(serial) && shown.contains(&subject), "{shown}");
    }
}

#[test]
#[ignore = "needs a C compiler, openssl and Monocypher"]
fn the_rom_certifies_each_application_under_the_key_of_the_host() {
    let folder = compiled();
    let boot = enrolled(&folder);
    let (first, second) = (image(100, 100, 1), image(0x4000, 0x4000, 1));
    write(&folder, "first.bin", &first);
    write(&folder, "second.bin", &second);

    let factory = shell(&folder, &format!("{boot} first.bin")).exits(0).stdout;
    assert!(factory.starts_with("(enrolment)\n"), "{factory}");
    assert_eq!(value(&factory, "(context)"), hex::encode(context(UDS_CONTEXT)));
    certify(&folder, &factory);
    assert_attests(&folder, &factory, &first, false);

    // A request that the factory missed comes again, from the same enrolment.
    let updated = shell(&folder, &format!("{boot} second.bin")).exits(0).stdout;
    assert!(!updated.contains("(enrolment)") && updated.contains(&read(&folder, "host.csr")), "{updated}");
    assert_attests(&folder, &updated, &second, false);
    assert_ne!(value(&updated, "cdi-attest"), value(&factory, "cdi-attest"));
    assert_eq!(value(&updated, "cdi-seal"), value(&factory, "cdi-seal"));

    let field = shell(&folder, &format!("{boot} first.bin locked")).exits(0).stdout;
    assert!(!field.contains("REQUEST") && !field.contains('{'), "{field}");
    assert_attests(&folder, &field, &first, true);

    write(&folder, "stranger.pem", shell(&folder, &format!("./rom layer {0:064} {0:064} {0:0514}", 0)).exits(0).stdout);
    shell(&folder, "openssl verify -ignore_critical -CAfile ca.pem -untrusted chip.pem stranger.pem").exits(2);
}

#[test]
#[ignore = "needs a C compiler and Monocypher"]
fn after_any_fault_the_rom_shuts_the_block_and_starts_nothing() {
    let folder = compiled();
    let boot = enrolled(&folder);
    let stops = |arguments: &str, error: &str| {
        let printed = shell(&folder, &format!("{boot} {arguments}")).exits(3).stdout;
        assert!(printed.ends_with(&format!("error: {error}\nend\n")), "{printed}");
        printed
    };
    write(&folder, "good.bin", image(5, 5, 1));
    for (fault, error) in [
        ("silent", "the flash does not answer"),
        ("locked", "enrolment was refused"),
        ("other-chip", "the helper data gives no key on this chip"),
        ("protected", "the flash does not keep the record"),
    ] {
        let printed = stops(&format!("good.bin {fault}"), error);
        assert!(!printed.contains('{') && !printed.contains("REQUEST"), "{printed}");
        assert_eq!(bytes(&folder, "flash.bin"), [0xff; 8192]);
    }
    assert!(stops("blank.bin", "the flash holds no application").contains("REQUEST"));
    for claimed in [0, 4, 0x4001, 0x8000_0005] {
        write(&folder, "misfit.bin", image(claimed, 0x4001, 1));
        stops("misfit.bin", "the flash holds no application");
    }
    stops("good.bin no-derivation", "derivation was refused");
    stops("good.bin stays-open", "the block does not hold");
    shell(&folder, &format!("{boot} good.bin")).exits(0);
    write(&folder, "flash.bin", [0x33; 8192]);
    assert!(!stops("good.bin", "the flash holds something else").contains("(enrolment)"));
}

#[test]
#[ignore = "needs litex, a RISC-V gcc and Monocypher"]
fn the_rom_and_its_application_fit_their_memories() {
    let folder = export(EXPORT);
    soc(&folder, "compile --identity").exits(0);
    let application = bytes(&folder, "build/compile/application.bin");
    assert_eq!(application[..4], (application.len() as u32).to_le_bytes());

    soc(&folder, "build --identity").exits(2).says("--board ulx3s");
    soc(&folder, "compile --application application.c").exits(2).says("add --identity");
    soc(&folder, "compile --identity --application missing.c").exits(2).says("missing.c is no C file");
    let cache = "mkdir -p home/registry/cache/any; echo other > home/registry/cache/any/monocypher-sys-4.0.2.crate";
    shell(&folder, &format!("{cache}; CARGO_HOME=home python3 monocypher.py .")).exits(1).says("not have the SHA-256");
}

mod thorough {
    use super::*;

    fn simulate(folder: &TempDir, options: &str) -> (String, Vec<u8>) {
        let log = soc(folder, &format!("simulate --identity {options}")).exits(0).stdout;
        (log, bytes(folder, "build/simulate/application.bin"))
    }

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, litex, verilator, a RISC-V gcc, openssl and Monocypher"]
    fn the_system_attests_its_application_and_leaves_it_no_device_secret() {
        let folder = export(EXPORT);
        let (factory, application) = simulate(&folder, "");
        let host = certify(&folder, &factory);
        assert_eq!(value(&factory, "id"), host["id"]);
        assert_attests(&folder, &factory, &application, false);
        assert!(factory.contains("\nblocked\nend\n"), "{factory}");

        let uds_context = context(UDS_CONTEXT).map(|byte| byte.to_string()).join(",");
        let [one, other] = [1, 2].map(|mark| {
            let spy = include_str!("../bus/spy.c");
            write(&folder, "spy.c", format!("#define MARK {mark}\n#define UDS_CONTEXT {{{uds_context}}}\n{spy}"));
            let (log, application) = simulate(&folder, "--locked --application spy.c");
            assert_attests(&folder, &log, &application, true);
            for empty in ["registers", "stack", "free-memory", "derived"] {
                assert_eq!(value(&log, empty), "", "{empty}");
            }
            assert_eq!((value(&log, "granted"), value(&log, "rom")), ("000000", "kept"));

            // The handoff is the two CDIs, the certificate with its length, two bytes of padding and the drift.
            let certificate = bytes(&folder, "boot.der");
            let length = hex::encode((certificate.len() as u32).to_le_bytes());
            let cdis = [value(&log, "cdi-attest"), value(&log, "cdi-seal")].concat();
            let (public, drift) = value(&log, "handoff").split_at(2 * (64 + 4 + 640));
            assert_eq!(public, format!("{cdis}{length}{:0<1280}", hex::encode(certificate)));
            assert!(drift.len() == 8 && drift.ends_with("000000"), "{drift}");
            // STATUS, and then nothing but HELPER_SIZE and CAUSE.
            let registers: Vec<&str> = (0..8).map(|index| &value(&log, "puf")[8 * index..][..8]).collect();
            assert!([1, 2, 3, 5, 7].iter().all(|&index| registers[index] == "00000000"), "{registers:?}");
            log
        });
        println!("{one}");
        assert_ne!(value(&one, "cdi-attest"), value(&other, "cdi-attest"));
        // The two have other keys and other signatures, which take the same time.
        for same in ["cdi-seal", "cycles"] {
            assert_eq!(value(&one, same), value(&other, same), "{same}");
        }
    }
}
