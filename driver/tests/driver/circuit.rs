//! The driver on AXI4-Lite, with the circuit and simulated rings behind it.

use crate::flash::Flash;
use hmac::{Hmac, Mac};
use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_driver::{context, Block, Cause, Error, Mmio, Puf, Registers, Secret, Store, Use};
use pufkey_hdl::bus::{Bus, Flag, Register};
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::prelude::ToBits;
use pufkey_model::key::Recovery;
use pufkey_model::{health, services, Construction, Decoder, Extraction, Helper, Reading};
use pufkey_sim::bench::Bench;
use pufkey_sim::silicon::Silicon;
use std::cell::RefCell;
use std::mem::ManuallyDrop;

const BYTES: usize = 230;
const BLOCK: Block<BYTES> = Block::new("", 0).with_services().with_cause().with_drift();

struct Chip {
    design: Design,
    bench: Bench<pufkey_bsp::puf::Puf>,
    silicon: Silicon,
    private_key: Vec<u8>,
    /// The operations that were asked for since the reset.
    commands: Vec<Operation>,
    /// So many of the next reproductions measure another chip.
    disturbances: usize,
}

impl Chip {
    fn new(code: &str, services: bool) -> RefCell<Self> {
        let code: Construction = code.parse().unwrap();
        let extraction = code.fixed_step().map_or(Extraction::Sign, Extraction::Dither);
        let mut design =
            Design::with(&Description::default(), &code, Decoder::Gmd, Profile::Device, extraction).unwrap();
        // A slow clock makes the window few cycles.
        (design.clock_hz, design.services) = (1_000_000, services);
        let bench = Bench::new(pufkey_bsp::puf::Puf::new(&design, Bus::Axi4Lite).unwrap().with_enrolment_lock());
        let silicon = Silicon::for_design(&design, 1);
        let mut chip = Self { design, bench, silicon, private_key: Vec::new(), commands: Vec::new(), disturbances: 0 };
        chip.reset();
        RefCell::new(chip)
    }

    fn reset(&mut self) {
        self.bench.circuit.reset.next = true;
        self.tick();
        self.bench.circuit.reset.next = false;
        self.commands.clear();
    }

    fn tick(&mut self) {
        self.bench.circuit.private_key.ready.next = true;
        self.bench.tick();
        let port = &self.bench.circuit.private_key;
        self.private_key.extend(port.valid.val().then(|| port.data.val().to_u8()));
        self.silicon.step(&mut self.bench.circuit.sampler);
    }

    /// A transfer, which must not end in a bus error: most processors would trap.
    fn transfer(&mut self, offset: usize, value: Option<u32>) -> u32 {
        if let Some(number) = value.filter(|_| offset == Register::COMMAND.offset) {
            let operation = Operation::ALL[number as usize];
            self.commands.push(operation);
            if operation == Operation::Reproduce {
                self.silicon = Silicon::for_design(&self.design, 1 + self.disturbances as u64);
                self.silicon.reseed_noise(self.bench.cycles());
                self.disturbances = self.disturbances.saturating_sub(1);
            }
        }
        let axi = &mut self.bench.circuit.s_axi;
        (axi.awaddr.next, axi.araddr.next) = (offset.to_bits(), offset.to_bits());
        (axi.wdata.next, axi.wstrb.next) = (value.unwrap_or(0).to_bits(), 15.into());
        (axi.awvalid.next, axi.wvalid.next, axi.arvalid.next) = (value.is_some(), value.is_some(), value.is_none());
        (axi.bready.next, axi.rready.next) = (true, true);
        (0..2).for_each(|_| self.tick());
        let axi = &mut self.bench.circuit.s_axi;
        (axi.awvalid.next, axi.wvalid.next, axi.arvalid.next) = (false, false, false);
        let (is_valid, response) = if value.is_some() { (&axi.bvalid, &axi.bresp) } else { (&axi.rvalid, &axi.rresp) };
        assert!(is_valid.val() && response.val() == 0, "a bus error at {offset:#x}");
        let data = axi.rdata.val().to_u32();
        self.tick();
        data
    }

    /// What the model makes of `helper` on this chip.
    fn recover(&self, helper: &[u8]) -> Recovery {
        let counts = Silicon::for_design(&self.design, 1).counts(self.design.layout.rings(), self.design.window());
        let helper = Helper::from_circuit(self.design.code.clone(), self.design.extraction, helper).unwrap();
        helper.recover(Reading::counts(&counts), Decoder::Gmd).unwrap()
    }
}

struct Wire<'a>(&'a RefCell<Chip>);

impl Registers for Wire<'_> {
    fn read(&mut self, offset: usize) -> u32 {
        self.0.borrow_mut().transfer(offset, None)
    }

    fn write(&mut self, offset: usize, value: u32) {
        self.0.borrow_mut().transfer(offset, Some(value));
    }
}

fn driver<const N: usize>(chip: &RefCell<Chip>, block: Block<N>) -> Puf<Wire<'_>, N> {
    Puf::new(Wire(chip), block).with_patience(100_000)
}

#[test]
fn a_chip_enrols_once_and_gives_the_keys_of_the_model() {
    let (chip, mut flash) = (Chip::new("polar-128", true), Flash::<1>::holding(&[]));
    let (mut puf, mut record, disk) = (driver(&chip, BLOCK), [7; BYTES + 2], context("disk"));
    assert_eq!((puf.id(), puf.derive(&disk).err()), (Err(Error::NoKey), Some(Error::NoKey)));
    let start = puf.start_up(&mut Store::new(&mut flash, 0), &mut record).unwrap();
    assert!(start.is_new && start.warning.is_none() && puf.is_enrolment_blocked() == Ok(true));
    let (Recovery { key, root, .. }, helper) = (chip.borrow().recover(&record[..BYTES]), record.first_chunk().unwrap());

    // A later start bears two bad measurements, and mends a lost copy.
    let (whole, mut later) = (flash.cells.clone(), [0; BYTES + 2]);
    flash.cells[5] ^= 1;
    chip.borrow_mut().reset();
    chip.borrow_mut().disturbances = 2;
    assert!(!puf.start_up(&mut Store::new(&mut flash, 0), &mut later).unwrap().is_new);
    assert!(later == record && flash.cells == whole && chip.borrow().commands == [Operation::Reproduce; 3]);
    assert!((1..=12).contains(&puf.drift().unwrap()));

    let mac = |text: &[u8]| Hmac::<sha2::Sha256>::new_from_slice(key.as_slice()).unwrap().chain_update(text).finalize();
    for length in [0, 1, 55] {
        assert_eq!(puf.authenticate(&record[..length]), Ok(mac(&record[..length]).into_bytes().into()));
    }
    assert_eq!(puf.authenticate(&record[..56]), Err(Error::LongChallenge));
    assert_eq!(puf.id().unwrap(), mac(pufkey_model::key::ID_CHALLENGE).into_bytes()[..16]);

    let [software, hardware] = [services::Use::Software, services::Use::Hardware];
    assert_eq!(*puf.derive(&disk).unwrap(), *root.derive(software, &services::context("disk")));
    let blobs = [Use::Software, Use::Hardware].map(|usage| puf.wrap(usage, &disk, &[9; 32]).unwrap());
    assert_eq!(blobs, [software, hardware].map(|usage| root.wrap(usage, &disk, &[9; 32])));
    assert_eq!(puf.unwrap(&disk, &blobs[1]).err(), Some(Error::BadBlob));
    assert_eq!(puf.unwrap_for_hardware(&disk, &blobs[0]), Err(Error::BadBlob));
    puf.derive_for_hardware(&disk).and(puf.unwrap_for_hardware(&disk, &blobs[1])).unwrap();
    assert_eq!(chip.borrow().private_key, [*root.derive(hardware, &disk), [9; 32]].concat());

    let mut secret = ManuallyDrop::new(puf.unwrap(&disk, &blobs[0]).unwrap());
    assert_eq!((**secret, format!("{:?}", *secret)), ([9; 32], "Secret(..)".into()));
    #[allow(unsafe_code)]
    // SAFETY: a `Secret` holds only bytes, which stay valid, and it is dropped once.
    unsafe {
        ManuallyDrop::<Secret>::drop(&mut secret);
    }
    assert_eq!(**secret, [0; 32]);

    assert_eq!(puf.enroll(), Err(Error::Refused(Cause::Blocked)));
    assert_eq!(puf.zeroize().and(puf.derive_for_hardware(&disk)), Err(Error::NoKey));
    assert_eq!(puf.block_all().and(puf.reproduce(helper)), Err(Error::Blocked));
}

#[test]
fn a_start_that_fails_stores_nothing_leaves_no_key_and_enrols_only_on_a_blank_flash() {
    const SMALL: Block<48> = Block::new("", 0).with_services().with_cause();
    let (chip, blank) = (Chip::new("gc-s16-16-13", true), Flash::<1>::holding(&[]));
    let mut puf = driver(&chip, SMALL);
    let mut fails = |mut flash: Flash, disturbances: usize, error: Error, enrolments: usize| {
        chip.borrow_mut().reset();
        chip.borrow_mut().disturbances = disturbances;
        let before = flash.cells[..48].to_vec();
        assert_eq!(puf.start_up(&mut Store::new(&mut flash, 0), &mut [0; 48]), Err(error));
        assert_eq!(chip.borrow().commands.iter().filter(|&&it| it == Operation::Enroll).count(), enrolments);
        assert!(flash.cells[..48] == before && puf.id() == Err(Error::NoKey) && puf.is_enrolment_blocked() == Ok(true));
    };
    let mut enrolled = blank.clone();
    driver(&chip, SMALL).start_up(&mut Store::new(&mut enrolled, 0), &mut [0; 48]).unwrap();
    for (start, level) in [(&blank, 0xff), (&enrolled, 0xff), (&enrolled, 0)] {
        fails(Flash { silence: 0..usize::MAX, level, ..start.clone() }, 0, Error::FlashSilent, 0);
    }
    fails(Flash::holding(&[0x33; 9]), 0, Error::FlashDamaged, 0);
    let mut unfinished = blank.clone();
    Store::new(&mut unfinished, 0).load(&mut [0; 48]).unwrap();
    fails(Flash { is_protected: true, ..unfinished }, 0, Error::FlashUnwritable, 1);
    fails(blank.clone(), 3, Error::NotReproduced, 1);
    fails(enrolled.clone(), 3, Error::NotReproduced, 0);

    // A key that was stored long ago is good without its second copy.
    enrolled.cells[0] ^= 1;
    let start = puf.start_up(&mut Store::new(Flash { is_protected: true, ..enrolled }, 0), &mut [0; 48]).unwrap();
    assert!(start.warning == Some(Error::FlashUnwritable) && puf.id().is_ok());
    assert_eq!(puf.start_up(&mut Store::new(blank, 0), &mut [0; 47]), Err(Error::Misfit));
}

#[test]
fn a_block_without_services_gets_no_access_that_it_lacks() {
    let chip = Chip::new("gc-s16-16-13", false);
    assert_eq!(driver(&chip, BLOCK).enroll(), Err(Error::OtherBlock));
    let (mut puf, mut helper) = (driver(&chip, Block::<48>::new("", 0).with_cause()), [0; 48]);
    puf.start_up(&mut Store::new(Flash::<1>::holding(&[]), 0), &mut helper).unwrap();
    assert_eq!((puf.block_all(), puf.drift()), (Err(Error::NoServices), None));
    let id = puf.id().unwrap();

    // An operation that an impatient caller left is ended, and a refused second enrolment brings the first key back.
    assert_eq!(driver(&chip, Block::<48>::new("", 0)).with_patience(9).reproduce(&helper), Err(Error::NoAnswer));
    let rings = chip.borrow().design.layout.rings();
    puf.forget().unwrap();
    chip.borrow_mut().silicon.stick((3..rings).step_by(8));
    assert_eq!((puf.enroll_again(&helper), puf.id()), (Err(Error::Refused(Cause::StuckLane)), Ok(id)));
    assert!(puf.enroll_again(&helper).unwrap() != helper && puf.id().is_ok_and(|other| other != id));
    chip.borrow_mut().bench.circuit.enrolment_lock.next = true;
    assert_eq!(driver(&chip, Block::<48>::new("", 0)).enroll(), Err(Error::Refused(Cause::Blocked)));
}

/// Plain memory stands in for registers that are stuck.
#[test]
#[allow(unsafe_code)]
fn stuck_registers_end_in_their_errors() {
    let enroll = |status: u32, cause: u8| {
        let mut words = [status, 0, 0, 0, BYTES as u32, 0, cause.into(), 0];
        // SAFETY: the words outlive the driver, and nothing else uses them meanwhile.
        let mut puf = Puf::new(unsafe { Mmio::new(words.as_mut_ptr().expose_provenance()) }, BLOCK).with_patience(999);
        (puf.derive(&[0; 32]).unwrap_err(), puf.enroll().unwrap_err(), words[1])
    };
    let [idle, in_ready, out_valid, failed] =
        [Flag::IDLE, Flag::IN_READY, Flag::OUT_VALID, Flag::SELF_TEST_FAILED].map(|flag| flag.mask() as u32);
    for status in [0, u32::MAX, in_ready, out_valid] {
        assert_eq!(enroll(status, 0), (Error::NoAnswer, Error::NoAnswer, 0));
    }
    assert_eq!(enroll(idle | failed, 9), (Error::SelfTest, Error::Refused(Cause::SelfTest), Operation::Enroll as u32));
    assert_eq!(enroll(idle, 10).1, Error::Refused(Cause::Patterned));
    for (number, cause) in (0..16).filter_map(|number| Some((number, health::Cause::from_number(number)?))) {
        assert_eq!(format!("{:?}", enroll(idle, number).1), format!("Refused({cause:?})"));
    }
}
