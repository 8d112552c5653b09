//! What must hold of the rings in any family.

use crate::meter::{amid_other_logic, entries, Build};
use pufkey_bsp::rings::{Place, SITE_ATTRIBUTE};
use pufkey_synth::flow::{file, Flow, FlowError};
use pufkey_synth::rings::{audit, layout_of, AuditError};
use pufkey_synth::routed::Routed;
use serde_json::json;

/// The build has the `fingerprint`, and the audit finds each kind of fault. Each of `detours` changes the wires that
/// ring 2 of a site drives: the first those of its loop's last LUT, and the second those of its gate.
pub(crate) fn check_a_build(build: &Build, fingerprint: &str, detours: [(&str, &str); 2]) {
    let (layout, rings) = (build.layout(), build.report.rings.clone().unwrap());
    let (device, family) = (layout.device(), layout.device().family());
    assert_eq!(rings.fingerprint, fingerprint);
    // The counters of the slowest chip follow even the rings of the fastest.
    assert!(rings.counter_mhz * 1e6 > device.ring_hz().fast && rings.shortest_pulse_ps > 1000, "{rings:?}");

    let alone = Routed::parse(&build.read(file::ROUTED)).unwrap();
    assert_eq!(layout_of(&alone), Ok(layout));
    let by_wires = audit(&alone, layout).unwrap().counter_mhz;
    assert!((1.0..1.25).contains(&(by_wires / rings.counter_mhz)), "{by_wires} MHz by the wires alone, and {rings:?}");

    let site = layout.placed_sites().nth(5).unwrap();
    let (gate, last) =
        (site.ring_cells(2)[0].place, site.ring_cells(2)[family.geometry.ring(2).stages.len() - 1].place);
    let (output, inputs) = (family.names.lut_output, family.lut.inputs);
    let missing = build.audit_after(|module, _| {
        let cells = module.json["cells"].as_object_mut().unwrap();
        cells.retain(|_, cell| cell["attributes"][SITE_ATTRIBUTE] != gate.to_string());
    });
    assert_eq!(missing, AuditError::Missing { place: gate });

    let found = Place { x: gate.x + 18, ..gate };
    let moved = build
        .audit_after(|module, _| module.cell(gate)["attributes"]["NEXTPNR_BEL"] = family.geometry.bel(found).into());
    assert_eq!(moved, AuditError::Moved { place: gate, found });

    let altered =
        build.audit_after(|module, _| module.cell(gate)["parameters"][family.names.table] = "1".repeat(16).into());
    let swapped = build.audit_after(|module, _| {
        let connections = &mut module.cell(gate)["connections"];
        connections[inputs[2]] = connections[inputs[1]].clone();
    });
    assert_eq!([altered, swapped], [(); 2].map(|()| AuditError::Altered { place: gate }));

    for (place, (old, new)) in [last, gate].into_iter().zip(detours) {
        let error = build.audit_after(|module, _| module.reroute(place, output, |wires| wires.replace(old, new)));
        let AuditError::Unlike { ring, other, patterns: 2, .. } = error else { panic!("{error}") };
        assert!([ring, other].contains(&site.site.ring(2)), "{error}");
    }
    let all_alike = build.audit_after(|module, _| {
        for gate in layout.placed_sites().map(|site| site.ring_cells(2)[0].place) {
            module.reroute(gate, output, |wires| wires.replace(detours[1].0, detours[1].1));
        }
    });
    assert!(matches!(all_alike, AuditError::OtherWires { .. }), "{all_alike}");

    let cut = build.audit_after(|module, _| module.cell(site.output())["connections"][output] = json!([]));
    assert_eq!(cut, AuditError::Uncounted { ring: site.site.ring(0) });

    let slow =
        build.audit_after(|_, timing| entries(&mut timing["fmax"]).for_each(|clock| clock["achieved"] = 90.into()));
    assert!(matches!(slow, AuditError::SlowCounter { lane: 0, .. }), "{slow}");

    let mut netlist: serde_json::Value = serde_json::from_slice(&build.read(file::ROUTED)).unwrap();
    let intruder = json!({ "NEXTPNR_BEL": family.geometry.bel(gate) });
    netlist["modules"]["top"]["cells"]["intruder"] =
        json!({ "type": "any", "parameters": {}, "attributes": intruder, "connections": {} });
    let crowded = audit(&Routed::parse(netlist.to_string().as_bytes()).unwrap(), layout).unwrap();
    assert_eq!(crowded.foreign_cells, rings.foreign_cells + 1);

    let picture = String::from_utf8(build.read(file::FLOORPLAN)).unwrap();
    let ring_cells = format!("{} ring cells", 112 * site.ring_cells(0).len());
    for words in ["112 rings for 104 bits", &ring_cells, "32 combiners", "104 counter bits"] {
        assert!(picture.contains(words), "no {words:?}");
    }

    let mut hurried = build.design.clone();
    hurried.clock_mhz = build.report.fmax_mhz.ceil() + 1.0;
    let error = Flow::new(&hurried, build.folder.path()).check().unwrap_err();
    assert!(matches!(error, FlowError::Timing { reached, .. } if reached == build.report.fmax_mhz), "{error}");
}

/// Another seed and a user's logic leave the rings as they are in `first`, and it is the attributes that do it.
pub(crate) fn check_the_lock(first: &Build) {
    let second = Build::new(amid_other_logic(first.design.clone()), 11);
    assert!(second.report.logic_cells > first.report.logic_cells + 30);
    let [one, two] = [first, &second].map(|build| build.report.rings.clone().unwrap());
    assert_eq!(one.fingerprint, two.fingerprint);

    let flow = Flow::new(&second.design, second.folder.path());
    let netlist = String::from_utf8(second.read(file::NETLIST)).unwrap();
    std::fs::write(flow.path(file::NETLIST), netlist.replace("\"ROUTING\"", "\"unlocked\"")).unwrap();
    flow.place_and_route().unwrap();
    let error = flow.check().unwrap_err();
    assert!(matches!(error, FlowError::Audit(AuditError::Unlike { .. } | AuditError::OtherWires { .. })), "{error}");
}
