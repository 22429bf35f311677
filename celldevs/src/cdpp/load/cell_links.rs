//! The inputs and outputs of cells.

use smallvec::SmallVec;

use super::{
    draft::Draft,
    links::{End, Owner, Ports, pairs},
    reading::Reading,
};
use crate::cdpp::{Problem, Problems, data::coordinates::bracketed};

impl<'t> Draft<'t> {
    pub(super) fn read_links(&mut self, problems: &mut Problems) {
        let links = pairs(self.section, "link", problems);
        let ports = Ports::of(self.section, &links, problems);
        for name in ports.inputs.iter() {
            self.builder.input(name);
        }
        for name in ports.outputs.iter() {
            self.builder.output(name);
        }
        for [from, to] in links {
            self.link(&from, &to, &ports, problems);
        }
        self.unused_ports = ports.unused;
    }

    fn link(&mut self, from: &End<'t>, to: &End<'t>, ports: &Ports<'t>, problems: &mut Problems) -> Option<()> {
        let (source, destination) = (problems.check(self.cell(from)), problems.check(self.cell(to)));
        let (output, input) = (from.port.name(), to.port.name());
        let linked = match (source?, destination?) {
            (Some(source), Some(destination)) => self.builder.link_cells(&source, &output, &destination, &input),
            (Some(source), None) => self.builder.link_output(&source, &output, &ports.output(to.port, problems)?),
            (None, Some(destination)) => {
                self.builder.link_input(&ports.input(from.port, problems)?, &destination, &input)
            }
            (None, None) => {
                self.builder.link_through(&ports.input(from.port, problems)?, &ports.output(to.port, problems)?)
            }
        };
        problems.check(linked.map_err(|cause| from.span.error(cause.to_string())))
    }

    pub(super) fn read_port_rules(&mut self, reading: &mut Reading<'_, 't>) {
        for [mut end, rules] in pairs(self.section, "portInTransition", reading.problems) {
            // CD++ ignores the name here, and models that were copied from others still have the old one.
            if let Owner::Cell(point) = &mut end.owner
                && !point.name.is(&self.section.name)
            {
                reading
                    .problems
                    .push(point.name.warning(format!("`{}` is read as `{}`", point.name, self.section.name)));
                point.name = self.section.name;
            }
            let no_cell =
                || end.span.error(format!("expected `port@{}(a,b)`, found `{}`", self.section.name, end.span));
            let cell = reading.problems.check(self.cell(&end).and_then(|cell| cell.ok_or_else(no_cell)));
            if let (Some(cell), Some(rules)) = (cell, self.chain(rules.span, reading)) {
                let added = self.builder.port_rules(&cell, &end.port.name(), rules);
                reading.problems.check(added.map_err(|cause| end.span.error(cause.to_string())));
            }
        }
    }

    /// The cell that owns the port, or `None` for a port of the space.
    fn cell(&self, end: &End<'t>) -> Result<Option<SmallVec<[u32; 4]>>, Problem> {
        let space = self.section.name;
        match &end.owner {
            Owner::Own => Ok(None),
            Owner::Cell(point) if point.name.is(&space) || point.name.is_empty() => {
                let size = || bracketed(&self.dims);
                let outside =
                    || point.span.error(format!("`{}` lies outside the space, whose size is {}", point.span, size()));
                point.cell(&self.dims, self.wrapped)?.ok_or_else(outside).map(Some)
            }
            _ => Err(end.span.error(format!("`{}` is a port neither of `{space}` nor of one of its cells", end.span))),
        }
    }
}
