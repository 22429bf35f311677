//! Cell-DEVS models in CD++'s language, built into the program.

/// A model file that needs no other file.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    name: &'static str,
    text: &'static str,
    palette: Option<&'static str>,
}

/// All the examples.
pub const EXAMPLES: &[Example] = &[
    Example { name: "heat", text: include_str!("../examples/heat.ma"), palette: None },
    Example {
        name: "life",
        text: include_str!("../examples/life.ma"),
        palette: Some(include_str!("../examples/life.pal")),
    },
    Example {
        name: "fire",
        text: include_str!("../examples/fire.ma"),
        palette: Some(include_str!("../examples/fire.pal")),
    },
    Example { name: "plume", text: include_str!("../examples/plume.ma"), palette: None },
];

impl Example {
    /// The name of its file, without `.ma`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it is.
    pub fn about(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['%', ' '])
    }

    /// The `.ma` file.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// The `.pal` file, if its values are states rather than amounts.
    pub fn palette(&self) -> Option<&'static str> {
        self.palette
    }
}
