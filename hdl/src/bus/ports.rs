//! The ports that several blocks have: those of every bus, and the key core's beside them.

/// Declares a circuit whose fields start with `clock` and `reset`, and gives it the ports of every bus after those.
///
/// APB's are no bundle like the others', because a bundle would change their names in Rust and in Verilog.
#[doc(hidden)]
#[macro_export]
macro_rules! with_bus_ports {
    ($(#[$doc:meta])* pub struct $name:ident {
        $(#[$clock:meta])* pub clock: Signal<In, Clock>,
        $(#[$reset:meta])* pub reset: Signal<In, Bit>,
        $($others:tt)*
    }) => {
        $(#[$doc])*
        #[circuit]
        pub struct $name {
            $(#[$clock])* pub clock: Signal<In, Clock>,
            $(#[$reset])* pub reset: Signal<In, Bit>,
            /// Selects this peripheral.
            pub psel: Signal<In, Bit>,
            /// The second cycle of a transfer.
            pub penable: Signal<In, Bit>,
            /// The transfer writes.
            pub pwrite: Signal<In, Bit>,
            /// The register's byte offset.
            pub paddr: Signal<In, Bits<{ $crate::bus::ADDRESS_BITS }>>,
            /// What is written.
            pub pwdata: Signal<In, Bits<32>>,
            /// What is read.
            pub prdata: Signal<Out, Bits<32>>,
            /// Always high.
            pub pready: Signal<Out, Bit>,
            /// The transfer is refused.
            pub pslverr: Signal<Out, Bit>,
            /// Wishbone, in place of the eight signals of APB.
            pub wb: $crate::bus::WishbonePort,
            /// AXI4-Lite, in their place.
            pub s_axi: $crate::bus::AxiPort,
            $($others)*
        }

        impl $name {
            /// Spares a parent the wiring of the buses that are not `used`, whose outputs stay at zero.
            fn connect_other_buses(&mut self, used: $crate::bus::Bus) {
                if used != $crate::bus::Bus::Apb {
                    let inputs: [&mut dyn Logic; 5] =
                        [&mut self.psel, &mut self.penable, &mut self.pwrite, &mut self.paddr, &mut self.pwdata];
                    let outputs: [&mut dyn Logic; 3] = [&mut self.prdata, &mut self.pready, &mut self.pslverr];
                    inputs.into_iter().chain(outputs).for_each(Logic::connect);
                }
                if used != $crate::bus::Bus::Wishbone {
                    self.wb.link_connect_dest();
                    self.wb.link_connect_source();
                }
                if used != $crate::bus::Bus::Axi4Lite {
                    self.s_axi.link_connect_dest();
                    self.s_axi.link_connect_source();
                }
            }
        }
    };
}

/// Has `$declare!` declare a circuit with two lists of fields, and between them the key core's ports that software
/// cannot reach.
macro_rules! with_core_ports {
    ($declare:path, $(#[$doc:meta])* pub struct $name:ident { $($before:tt)* } { $($after:tt)* }) => {
        $declare! {
            $(#[$doc])*
            pub struct $name {
                $($before)*
                /// As [`KeyCore::response`].
                pub response: StreamIn<8>,
                /// As [`KeyCore::noise`].
                pub noise: StreamIn<8>,
                /// As [`KeyCore::done`], for an interrupt.
                pub done: Signal<Out, Bit>,
                /// As [`KeyCore::key_valid`].
                pub key_valid: Signal<Out, Bit>,
                /// As [`KeyCore::key`].
                pub key: Signal<Out, Bits<128>>,
                /// As [`KeyCore::key_tail`].
                pub key_tail: Signal<Out, Bits<128>>,
                /// As [`KeyCore::counts`].
                pub counts: StreamIn<16>,
                /// High for one cycle after a command that takes a reading: the rings are to be measured.
                pub measure: Signal<Out, Bit>,
                /// High with `measure` if noise is to follow, which it never is with a polar code.
                pub enrolling: Signal<Out, Bit>,
                /// As [`KeyCore::private_key`].
                pub private_key: StreamOut<8>,
                /// While it is high, no enrolment starts. Only a build [with the lock](Self::with_enrolment_lock) has it.
                pub enrolment_lock: Signal<In, Bit>,
                $($after)*
            }
        }

        impl $name {
            /// Spares a parent the wiring of the inputs that this build ignores.
            fn connect_unused_inputs(&mut self) {
                for port in self.unused_ports() {
                    match port {
                        "response" => self.response.link_connect_dest(),
                        "noise" => self.noise.link_connect_dest(),
                        "counts" => self.counts.link_connect_dest(),
                        "private_key" => self.private_key.link_connect_dest(),
                        "enrolment_lock" => self.enrolment_lock.connect(),
                        _ => {}
                    }
                }
            }
        }
    };
}

/// Declares a circuit without the ports of a bus.
macro_rules! plain_circuit {
    ($($item:tt)*) => { #[circuit] $($item)* };
}

pub(super) use {plain_circuit, with_core_ports};
