//! Finding a port of `top` by the name that a user typed.

use warpdevs_devs::Network;

/// The inputs, or the outputs, of `top`.
pub(super) struct Ports {
    direction: &'static str,
    names: Vec<String>,
}

impl Ports {
    pub(super) fn inputs(network: &Network) -> Self {
        Self { direction: "input", names: names(network, true) }
    }

    pub(super) fn outputs(network: &Network) -> Self {
        Self { direction: "output", names: names(network, false) }
    }

    /// The port's own spelling. As in CD++'s files, letter case does not matter.
    pub(super) fn find(&self, typed: &str) -> Result<&str, String> {
        let Self { direction, names } = self;
        let alike = || names.iter().find(|name| name.eq_ignore_ascii_case(typed));
        match names.iter().find(|name| *name == typed).or_else(alike) {
            Some(name) => Ok(name),
            None if names.is_empty() => Err(format!("the model has no {direction} ports")),
            None => Err(format!("the model has no {direction} port `{typed}` (it has {})", names.join(", "))),
        }
    }
}

fn names(network: &Network, is_input: bool) -> Vec<String> {
    let ports = network.component(network.top()).ports().filter(|port| port.is_input() == is_input);
    ports.map(|port| port.name().to_owned()).collect()
}
