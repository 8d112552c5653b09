//! The ports of every bus, for each block that has them.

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
