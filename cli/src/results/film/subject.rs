//! The space, the port and the layers to draw, and how they are chosen.

use std::path::Path;

use warpdevs_celldevs::{Space, cdpp::LogReader};

use crate::process::{Console, Failure};

/// A frame takes 8 bytes a cell, and one damaged line of a log must not ask for terabytes.
const MOST_CELLS_OF_A_LOG: u64 = 1 << 27;

/// What is drawn: one port of one space.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    pub(crate) space: String,
    /// The port, as logs name it: `out` or `out_NAME`.
    pub(crate) port: String,
    pub(crate) dims: Vec<u32>,
}

impl Subject {
    pub(crate) fn cells(&self) -> usize {
        self.dims.iter().map(|&size| size as usize).product()
    }

    /// The number of planes of rows and columns. Those of one cell position follow each other in a frame.
    pub(crate) fn layers(&self) -> usize {
        self.dims[2..].iter().map(|&size| size as usize).product()
    }

    pub(crate) fn index(&self, cell: &[u32]) -> Option<usize> {
        index(cell, &self.dims)
    }

    /// The layer with these coordinates after the first two.
    pub(crate) fn layer(&self, coordinates: &[u32]) -> Option<usize> {
        index(coordinates, &self.dims[2..])
    }

    pub(crate) fn coordinates(&self, mut index: usize) -> Vec<u32> {
        let mut coordinates = self.dims.clone();
        for size in coordinates.iter_mut().rev() {
            (*size, index) = ((index % *size as usize) as u32, index / *size as usize);
        }
        coordinates
    }

    pub(crate) fn title(&self) -> String {
        match self.port.strip_prefix("out_") {
            Some(port) => format!("{} ~{port}", self.space),
            None if self.port == "out" => self.space.clone(),
            None => format!("{}@{}", self.port, self.space),
        }
    }
}

fn index(coordinates: &[u32], dims: &[u32]) -> Option<usize> {
    let step = |index: usize, (&at, &size): (&u32, &u32)| (at < size).then(|| index * size as usize + at as usize);
    coordinates.iter().zip(dims).try_fold(0, step).filter(|_| coordinates.len() == dims.len())
}

/// Joins the items with commas, as in `a,b,c`.
pub(crate) fn listed(coordinates: &[u32]) -> String {
    coordinates.iter().map(u32::to_string).collect::<Vec<_>>().join(",")
}

/// A space that could be drawn.
pub(crate) struct Candidate {
    name: String,
    dims: Vec<u32>,
    /// The ports, as logs name them.
    ports: Vec<String>,
}

impl Candidate {
    pub(crate) fn of(space: &Space) -> Candidate {
        Candidate { name: space.name().to_owned(), dims: space.dims().to_vec(), ports: space.port_names().to_vec() }
    }

    /// The spaces of a log, each just large enough for the cells that it mentions.
    pub(crate) fn survey(log: &Path) -> Result<Vec<Candidate>, Failure> {
        let mut reader = LogReader::open(log).map_err(Failure::new)?;
        let mut spaces: Vec<Candidate> = Vec::new();
        while let Some(line) = reader.next_line().map_err(Failure::new)? {
            let known = spaces.iter().rposition(|space| space.name == line.space).unwrap_or_else(|| {
                spaces.push(Candidate { name: line.space.clone(), dims: vec![1; line.cell.len()], ports: Vec::new() });
                spaces.len() - 1
            });
            let Candidate { dims, ports, .. } = &mut spaces[known];
            if !ports.contains(&line.port) {
                ports.push(line.port.clone());
            }
            dims.iter_mut().zip(&line.cell).for_each(|(size, at)| *size = at.saturating_add(1).max(*size));
            let cells = dims.iter().fold(1, |cells: u64, &size| cells.saturating_mul(size.into()));
            if dims.len() != line.cell.len().max(2) || cells > MOST_CELLS_OF_A_LOG {
                let cause = format!("the cell ({}) fits no space that can be drawn", listed(&line.cell));
                return Err(Failure::new(reader.error(&cause)));
            }
        }
        if spaces.is_empty() {
            return Err(Failure::new(format!(
                "{} holds no output of a cell; was it written with `Y` lines?",
                log.display()
            )));
        }
        Ok(spaces)
    }
}

/// Finds the space and the port that the user has named, or else the first of each.
///
/// `prefer_plain` makes the plain value the default even where there are neighbour ports. Models with those seldom use
/// it. Where there are several, `advise` may name a better one than the first.
pub(crate) fn choose(
    spaces: &[Candidate],
    space: Option<&str>,
    port: Option<&str>,
    prefer_plain: bool,
    advise: impl FnOnce(&Subject) -> Option<String>,
    console: &Console,
) -> Result<Subject, Failure> {
    let Some(found) = spaces.iter().find(|found| space.is_none_or(|name| found.name.eq_ignore_ascii_case(name))) else {
        let names: Vec<&str> = spaces.iter().map(|space| space.name.as_str()).collect();
        return Err(match space {
            Some(name) if !names.is_empty() => {
                Failure::usage(format!("there is no space `{name}`, only {}", names.join(", ")))
            }
            _ => Failure::new("there are no cells to draw"),
        });
    };
    let named = |name: &str| found.ports.iter().find(|port| port.eq_ignore_ascii_case(name));
    let chosen = match port {
        Some(name) => named(&format!("out_{name}")).or_else(|| named(name)),
        None => {
            let first_neighbour_port = found.ports.iter().find(|port| port.starts_with("out_") && !prefer_plain);
            first_neighbour_port.or_else(|| named("out")).or(found.ports.first())
        }
    };
    let names = found.ports.iter().map(|port| port.strip_prefix("out_").unwrap_or(port)).collect::<Vec<_>>().join(", ");
    let Some(chosen) = chosen else {
        let (space, port) = (&found.name, port.unwrap_or_default());
        return Err(Failure::usage(format!("`{space}` has no port `{port}`, only {names}")));
    };
    let mut subject = Subject { space: found.name.clone(), port: chosen.clone(), dims: found.dims.clone() };
    if port.is_none() && chosen.starts_with("out_") {
        if found.ports.iter().filter(|port| port.starts_with("out_")).count() > 1 {
            subject.port = advise(&subject).unwrap_or(subject.port);
        }
        let name = subject.port.strip_prefix("out_").unwrap_or(&subject.port);
        console.note(format_args!("the port drawn is {name}; `draw --port` takes any of {names}"));
    }
    Ok(subject)
}

/// The layer with these coordinates, or without any, all layers.
pub(crate) fn layers(subject: &Subject, coordinates: &[u32]) -> Result<Vec<usize>, Failure> {
    match subject.layer(coordinates) {
        _ if coordinates.is_empty() => Ok((0..subject.layers()).collect()),
        Some(layer) => Ok(vec![layer]),
        None => {
            let (space, size, layer) = (&subject.space, listed(&subject.dims), listed(coordinates));
            Err(Failure::usage(format!(
                "`{space}` has the size ({size}), and so no layer {layer}; layers count from 0"
            )))
        }
    }
}
