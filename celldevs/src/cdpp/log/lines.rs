//! From the records of a run to the lines of CD++'s log.

use std::{borrow::Cow, io};

use rustc_hash::FxHashMap;
use warpdevs_devs::{ComponentId, ComponentRef, Entry, Message, MessageKind, Network, PortId, Record, Transition};
use warpdevs_kernel::{Output, Time};

use super::{Kinds, cells::CellLines, stream::Stream};
use crate::{
    CellOutputs, Value,
    cdpp::{Clock, Contents, NumberFormat},
};

/// The parent of `top`.
const ROOT: &str = "ParallelRoot(00)";
/// Viewers take only lines of machine 0 with a local sender, and the log must not depend on the partition.
const LOCAL: &str = "0 / L";

pub(super) struct Lines<'a> {
    network: &'a Network,
    kinds: Kinds,
    format: NumberFormat,
    /// Each component as a log names it, in the form `name(id)`.
    names: Vec<String>,
    spaces: FxHashMap<ComponentId, CellLines<'a>>,
}

/// One line, before its time and models are written out. No model stands for the root.
struct Line<'a> {
    origin: &'a str,
    kind: char,
    from: Option<ComponentRef<'a>>,
    payload: Payload<'a>,
    to: Option<ComponentRef<'a>>,
}

enum Payload<'a> {
    Nothing,
    Value(PortId, &'a warpdevs_devs::Value),
    Wait(Time),
}

/// The value as CD++ has it. A model written in Rust may send what is no number, and that is `?`.
pub(crate) fn payload(value: &warpdevs_devs::Value) -> Value {
    fn number<T: warpdevs_devs::Payload + Copy>(value: &warpdevs_devs::Value, widen: fn(T) -> f64) -> Option<Value> {
        value.get::<T>().map(|number| widen(*number).into())
    }
    (value.get::<Value>().map(Cow::into_owned))
        .or_else(|| number::<f64>(value, f64::from))
        .or_else(|| number::<u64>(value, |number| number as f64))
        .or_else(|| number::<i64>(value, |number| number as f64))
        .or_else(|| number::<u32>(value, f64::from))
        .or_else(|| number::<i32>(value, f64::from))
        .unwrap_or_default()
}

impl<'a> Lines<'a> {
    pub(super) fn new(network: &'a Network, contents: &'a Contents, kinds: Kinds, format: NumberFormat) -> Self {
        let name = |component: ComponentRef<'_>| {
            let space = component.parent().filter(|_| component.is_tile()).map_or("", ComponentRef::name);
            format!("{space}{}({:02})", component.name(), component.place().get())
        };
        let names: Vec<String> = network.components().map(name).collect();
        let by_name: FxHashMap<_, _> = contents.spaces().iter().map(|space| (space.name(), space)).collect();
        let lines = |space: ComponentRef<'_>| {
            let lines =
                CellLines::new(by_name.get(space.name())?, space.place().get().into(), &names[space.id().index()]);
            Some((space.id(), lines))
        };
        let spaces = network.components().filter(|component| component.is_space()).filter_map(lines).collect();
        Lines { network, kinds, format, names, spaces }
    }

    /// `records` are those of one round.
    pub(super) fn write_round(&self, records: &[Output<Record>], stream: &mut Stream) -> io::Result<()> {
        let now = records[0].time.time();
        let time = Clock(now).to_string();
        let down = |kind, to: ComponentRef<'a>, payload| Line {
            origin: LOCAL,
            kind,
            from: to.parent(),
            payload,
            to: Some(to),
        };
        let up = |kind, from: ComponentRef<'a>, payload| Line {
            origin: LOCAL,
            kind,
            from: Some(from),
            payload,
            to: from.parent(),
        };

        // The `@` that asked for the outputs is known only from the transitions after them.
        let mut asked = records.iter().filter_map(|record| self.transition(record.value.entry())).peekable();
        let is_start = |&(_, kind, _): &(_, Transition, _)| kind == Transition::Initial;
        while let Some((atomic, _, next)) = asked.next_if(is_start) {
            self.write(down('I', atomic, Payload::Nothing), &time, stream)?;
            self.write(up('D', atomic, Payload::Wait(wait(now, next))), &time, stream)?;
        }
        for (atomic, ..) in asked.filter(|&(_, kind, _)| kind != Transition::External) {
            self.write(down('@', atomic, Payload::Nothing), &time, stream)?;
        }

        for run in records.chunk_by(|a, b| observer(a).is_some() && observer(a) == observer(b)) {
            match run[0].value.entry() {
                Entry::Output { port, value, .. } => {
                    self.write(
                        up('Y', self.network.port(*port).component(), Payload::Value(*port, value)),
                        &time,
                        stream,
                    )?;
                }
                Entry::Input { port, value, .. } => {
                    self.write(
                        down('X', self.network.port(*port).component(), Payload::Value(*port, value)),
                        &time,
                        stream,
                    )?;
                }
                Entry::Observation { component, .. } => self.write_cells(*component, run, &time, stream)?,
                Entry::Message(message) => self.write_message(message, now, &time, stream)?,
                entry => {
                    if let Some((atomic, _, next)) = self.transition(entry).filter(|transition| !is_start(transition)) {
                        self.write(down('*', atomic, Payload::Nothing), &time, stream)?;
                        self.write(up('D', atomic, Payload::Wait(wait(now, next))), &time, stream)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The transition of an atomic model. That of a tile is a matter of layout, and stays out of the log.
    fn transition(&self, entry: &Entry) -> Option<(ComponentRef<'a>, Transition, Time)> {
        let &Entry::Transition { atomic, kind, next, .. } = entry else { return None };
        Some((self.network.atomic(atomic), kind, next)).filter(|(atomic, ..)| !atomic.is_tile())
    }

    fn write_cells(
        &self,
        space: ComponentId,
        records: &[Output<Record>],
        time: &str,
        stream: &mut Stream,
    ) -> io::Result<()> {
        let Some(lines) = self.spaces.get(&space).filter(|_| self.kinds.has('Y')) else { return Ok(()) };
        let tiles = records.iter().filter_map(|record| match record.value.entry() {
            Entry::Observation { value, .. } => value.get::<CellOutputs>(),
            _ => None,
        });
        lines.write(&tiles.collect::<Vec<_>>(), time, self.format, stream)
    }

    fn write_message(&self, message: &Message, now: Time, time: &str, stream: &mut Stream) -> io::Result<()> {
        let kind = match message.kind {
            _ if !self.kinds.has('S') => return Ok(()),
            MessageKind::Start => 'I',
            MessageKind::Collect => '@',
            MessageKind::Transition => '*',
            MessageKind::Output => 'Y',
            MessageKind::Input => 'X',
            MessageKind::Done => 'D',
            _ => '$',
        };
        let origin = &format!(" << {} / {}", message.from.lp().index(), if message.is_remote() { 'R' } else { 'L' });
        let payload = match (message.content(), message.next) {
            (Some((port, value)), _) => Payload::Value(port, value),
            (None, Some(next)) => Payload::Wait(wait(now, next)),
            (None, None) if kind == 'D' => Payload::Wait(Time::ZERO),
            (None, None) => Payload::Nothing,
        };
        let [from, to] = [message.from, message.to].map(|end| end.component().map(|id| self.network.component(id)));
        self.write(Line { origin, kind, from, payload, to }, time, stream)
    }

    fn write(&self, line: Line<'_>, time: &str, stream: &mut Stream) -> io::Result<()> {
        if !self.kinds.has(line.kind) {
            return Ok(());
        }
        let name = |model: Option<ComponentRef<'_>>| model.map_or(ROOT, |model| &self.names[model.id().index()]);
        let field = |text: &str, out: &mut Vec<u8>| {
            out.extend_from_slice(text.as_bytes());
            out.extend_from_slice(b" / ");
        };
        stream.append(|out| {
            for text in [line.origin, line.kind.encode_utf8(&mut [0; 4]), time, name(line.from)] {
                field(text, out);
            }
            match line.payload {
                Payload::Nothing => {}
                Payload::Wait(wait) => field(&Clock(wait).to_string(), out),
                Payload::Value(port, value) => {
                    field(self.network.port(port).name(), out);
                    self.format.write(&payload(value), out);
                    field("", out);
                }
            }
            out.extend_from_slice(name(line.to).as_bytes());
        })
    }
}

fn observer(record: &Output<Record>) -> Option<ComponentId> {
    if let Entry::Observation { component, .. } = record.value.entry() { Some(*component) } else { None }
}

fn wait(now: Time, next: Time) -> Time {
    if next == Time::NEVER { next } else { next - now }
}
