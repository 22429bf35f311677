//! The keys that each kind of section takes.

pub(super) const COUPLED: [&str; 6] = ["components", "in", "out", "link", "select", "type"];

pub(super) const SPACE: [&str; 23] = [
    "type",
    "dim",
    "height",
    "width",
    "delay",
    "defaultDelayTime",
    "border",
    "neighbors",
    "initialValue",
    "localTransition",
    "zone",
    "initialRow",
    "initialRowValue",
    "initialCellsValue",
    "initialMapValue",
    "stateVariables",
    "stateValues",
    "initialVariablesValue",
    "neighborPorts",
    "in",
    "out",
    "link",
    "portInTransition",
];

pub(super) const RULES: [&str; 2] = ["rule", "else"];
