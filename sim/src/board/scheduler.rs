//! The type that a released [`VirtualBoard`](super::VirtualBoard) gives its circuit.

use pufkey_bsp::board::System;
use pufkey_hdl::prelude::*;
use std::ops::{Deref, DerefMut};

/// A [`System`], to which it dereferences.
pub struct Scheduled(System);

impl From<System> for Scheduled {
    fn from(system: System) -> Self {
        Self(system)
    }
}

impl Deref for Scheduled {
    type Target = System;

    fn deref(&self) -> &System {
        &self.0
    }
}

impl DerefMut for Scheduled {
    fn deref_mut(&mut self) -> &mut System {
        &mut self.0
    }
}

impl Logic for Scheduled {
    fn update(&mut self) {
        self.0.update();
    }
}

impl Block for Scheduled {
    fn connect_all(&mut self) {
        self.0.connect_all();
    }

    fn update_all(&mut self) {
        self.0.update_all();
    }

    fn has_changed(&self) -> bool {
        self.0.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, probe);
    }
}

impl Clocked for Scheduled {
    fn clock_port(&mut self) -> &mut Signal<In, Clock> {
        &mut self.0.clock
    }
}
