//! The nets of a circuit, what drives each, and who reads it.

use std::{fmt, ops::Range};

use warpdevs_kernel::ObjectId;

/// The structure of a [`Circuit`](super::Circuit). Its nets are numbered in the order in which they are defined.
///
/// It is [read](Netlist::parse) from the `.bench` format of the ISCAS benchmarks, and is displayed in that format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Netlist {
    definitions: Vec<Definition>,
    /// The output nets, in order. A net may be among them more than once.
    outputs: Vec<ObjectId>,
    /// For each net, the sum of its positions among the outputs.
    output_positions: Vec<u64>,
    /// For each net, its kind and its part of `readers`. Every event reads these, so they lie apart from the rest.
    nets: Vec<(Kind, Range<u32>)>,
    readers: Vec<ObjectId>,
}

/// One line of a netlist, which defines one net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Definition {
    pub(super) name: String,
    pub(super) keyword: Keyword,
    pub(super) pins: Vec<ObjectId>,
}

/// The words by which a netlist defines a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Input,
    Dff,
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Not,
    Buf,
}

/// What drives a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The input with this number, counted from 0.
    Input(u32),
    FlipFlop,
    Gate(Gate),
}

/// A function of the number of pins that are 1: whether the bits of that number under `mask` equal `pattern`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Gate {
    mask: u32,
    pattern: u32,
    is_inverted: bool,
}

impl Gate {
    #[inline]
    pub(super) fn output(self, high_pins: u32) -> bool {
        (high_pins & self.mask == self.pattern) != self.is_inverted
    }
}

impl Netlist {
    /// All pins and outputs must be among the definitions.
    pub(super) fn new(definitions: Vec<Definition>, outputs: Vec<ObjectId>) -> Self {
        let pins = (0..).zip(&definitions).flat_map(|(reader, net)| net.pins.iter().map(move |&pin| (pin, reader)));
        let mut ends = vec![0; definitions.len()];
        pins.clone().for_each(|(pin, _)| ends[pin.index()] += 1);

        let (mut nets, mut start, mut inputs) = (Vec::with_capacity(definitions.len()), 0, 0);
        for (definition, end) in definitions.iter().zip(&mut ends) {
            let fanout = std::mem::replace(end, start);
            nets.push((definition.kind(inputs), start..start + fanout));
            start += fanout;
            inputs += u32::from(definition.keyword == Keyword::Input);
        }
        let mut readers = vec![ObjectId::default(); start as usize];
        for (pin, reader) in pins {
            readers[ends[pin.index()] as usize] = ObjectId::new(reader);
            ends[pin.index()] += 1;
        }
        let mut output_positions = vec![0; definitions.len()];
        (1..).zip(&outputs).for_each(|(position, net)| output_positions[net.index()] += position);
        Self { definitions, outputs, output_positions, nets, readers }
    }

    /// The number of nets: inputs, gates and flip-flops.
    pub fn nets(&self) -> u32 {
        self.nets.len() as u32
    }

    pub(super) fn name(&self, net: ObjectId) -> &str {
        &self.definitions[net.index()].name
    }

    #[inline]
    pub(super) fn kind(&self, net: ObjectId) -> Kind {
        self.nets[net.index()].0
    }

    /// The gates and flip-flops that read a net, once for each pin by which they do.
    #[inline]
    pub(super) fn readers(&self, net: ObjectId) -> &[ObjectId] {
        let Range { start, end } = self.nets[net.index()].1;
        &self.readers[start as usize..end as usize]
    }

    /// The sum of a net's positions among the outputs, counted from 1. It is 0 for a net that is no output.
    pub(super) fn output_positions(&self, net: ObjectId) -> u64 {
        self.output_positions[net.index()]
    }
}

impl Definition {
    fn kind(&self, inputs_before: u32) -> Kind {
        let gate = |mask, pattern, is_inverted| Kind::Gate(Gate { mask, pattern, is_inverted });
        match self.keyword {
            Keyword::Input => Kind::Input(inputs_before),
            Keyword::Dff => Kind::FlipFlop,
            Keyword::And | Keyword::Buf => gate(u32::MAX, self.pins.len() as u32, false),
            Keyword::Nand | Keyword::Not => gate(u32::MAX, self.pins.len() as u32, true),
            Keyword::Nor => gate(u32::MAX, 0, false),
            Keyword::Or => gate(u32::MAX, 0, true),
            Keyword::Xor => gate(1, 1, false),
            Keyword::Xnor => gate(1, 1, true),
        }
    }
}

impl fmt::Display for Netlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Definition { name, keyword, pins } in &self.definitions {
            let pins: Vec<_> = pins.iter().map(|&pin| self.name(pin)).collect();
            match keyword {
                Keyword::Input => writeln!(f, "INPUT({name})")?,
                _ => writeln!(f, "{name} = {}({})", format!("{keyword:?}").to_uppercase(), pins.join(", "))?,
            }
        }
        self.outputs.iter().try_for_each(|&net| writeln!(f, "OUTPUT({})", self.name(net)))
    }
}
