//! The partition file, which says on which machine each atomic model and cell runs.

use std::{
    collections::BTreeMap,
    fmt,
    io::{self, Write},
    path::Path,
};

use rustc_hash::{FxHashMap, FxHashSet};
use warpdevs_devs::{ComponentRef, Network};
use warpdevs_kernel::{LpId, ObjectId, Partition};

use super::coordinates::{Coordinates, Region, bracketed};
use crate::{
    Tiling,
    cdpp::{
        Problem, Problems, limits,
        text::{File, Inputs, Span, Text},
    },
};

/// Lines `N : item item ...`, where an item is a model's name, `space(a,b)` or `space(a,b)..(c,d)`.
///
/// It deals in names, so it serves the objects of a kernel model as well as the atomics of a DEVS model.
pub struct PartitionFile(Text);

struct Item<'t> {
    machine: u32,
    span: Span<'t>,
    /// The cells that the item names, unless it is a plain name.
    region: Option<Region<'t>>,
}

/// The tiles of a space in the order of their low corners, each with its high corner and its index among the names.
type Tiles = BTreeMap<Coordinates, (Coordinates, usize)>;

impl PartitionFile {
    /// Reads a file and checks its form. What it names is checked by [`assign`](Self::assign).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Problems> {
        let file = PartitionFile(Text::Verbatim(Inputs::default().read(path.as_ref(), limits::DATA_BYTES)?));
        let mut problems = Problems::default();
        file.items(&mut problems);
        if problems.has_errors() { Err(problems) } else { Ok(file) }
    }

    /// What a file calls each atomic of `network`: its name, or its path if names repeat. A tile is called by its box.
    pub fn names(network: &Network) -> Vec<String> {
        let names = |full: bool| -> Vec<String> {
            let name_of = |atomic: ComponentRef<'_>| {
                let space = atomic.parent().filter(|_| atomic.is_tile());
                let (named, cells) = space.map_or((atomic, ""), |space| (space, atomic.name()));
                if full { named.path() + cells } else { named.name().to_owned() + cells }
            };
            network.atomics().map(name_of).collect()
        };
        let short = names(false);
        let distinct: FxHashSet<String> = short.iter().map(|name| name.to_ascii_lowercase()).collect();
        if distinct.len() == short.len() { short } else { names(true) }
    }

    /// Writes `partition`, whose objects are called `names`.
    pub fn write(out: &mut impl Write, names: &[String], partition: &Partition) -> io::Result<()> {
        const ITEMS_IN_A_LINE: usize = 4;
        let mut machines = vec![Vec::new(); partition.lps() as usize];
        for (name, object) in names.iter().zip(0..) {
            machines[partition.owner(ObjectId::new(object)).index()].push(name.replace([' ', ':'], "_"));
        }
        for (machine, items) in machines.iter().enumerate() {
            items.chunks(ITEMS_IN_A_LINE).try_for_each(|line| writeln!(out, "{machine} : {}", line.join(" ")))?;
        }
        Ok(())
    }

    /// The partition of the objects called `names` over `lps` logical processes, with a note if the file has more
    /// machines than that and is folded onto them. The file must name each object once.
    pub fn assign(&self, names: &[String], lps: u32) -> Result<(Partition, Problems), Problems> {
        let mut problems = Problems::default();
        let items = self.items(&mut problems);
        let (models, spaces) = index(names);
        let mut owners = vec![None; names.len()];
        for item in &items {
            for object in problems.check(objects(item, &models, &spaces)).unwrap_or_default() {
                if owners[object].replace(LpId::new(item.machine % lps.max(1))).is_some() {
                    problems.push(item.span.error(format!("`{}` is named twice", names[object])));
                }
            }
            if problems.is_full() {
                break;
            }
        }
        let text = self.0.all().trimmed();
        for (name, _) in names.iter().zip(&owners).filter(|(_, owner)| owner.is_none()) {
            problems.push(text.cut_at(text.len()).1.error(format!("the file ends without a machine for `{name}`")));
        }
        if let Some(last) = items.iter().max_by_key(|item| item.machine).filter(|last| last.machine >= lps) {
            let machines = u64::from(last.machine) + 1;
            let note = format!("the file has {machines} machines and the run {lps}, so machine n runs on n mod {lps}");
            problems.push(last.span.warning(note));
        }
        match owners.into_iter().collect() {
            Some(owners) if !problems.has_errors() => Ok((Partition::from_owners(lps, owners), problems)),
            _ => Err(problems),
        }
    }

    /// `tiling`, with no tile across a face of one of the file's boxes in `space`.
    pub(in crate::cdpp) fn cut(&self, tiling: Tiling, space: &str, dims: &[u32]) -> Tiling {
        let regions = self.items(&mut Problems::default()).into_iter().filter_map(|item| item.region);
        let inside = |corner: &Coordinates| -> Option<Vec<u32>> {
            let coordinate = |(&at, &size): (&i64, &u32)| u32::try_from(at).ok().filter(|&at| at < size);
            corner.iter().zip(dims).map(coordinate).collect()
        };
        let own = regions.filter(|region| region.name.is(space) && region.low.len() == dims.len());
        let boxes = own.filter_map(|region| Some((inside(&region.low)?, inside(&region.high)?)));
        boxes.fold(tiling, |tiling, (low, high)| tiling.along(&low, &high))
    }

    fn items(&self, problems: &mut Problems) -> Vec<Item<'_>> {
        let mut items = Vec::new();
        let mut machine = None;
        for line in self.0.all().filled_lines() {
            problems.check(read_line(line.cut('%').map_or(line, |(line, _)| line), &mut machine, &mut items));
        }
        items
    }
}

impl fmt::Debug for PartitionFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "PartitionFile({})", self.0.all().origin())
    }
}

fn read_line<'t>(mut text: Span<'t>, machine: &mut Option<u32>, items: &mut Vec<Item<'t>>) -> Result<(), Problem> {
    loop {
        let (word, rest) = text.first_word();
        if word.is_empty() {
            return Ok(());
        }
        text = if word.contains(':') || rest.starts_with(':') {
            let (number, rest) = text.cut(':').unwrap_or((word, rest));
            let number = number.trimmed();
            *machine = Some(number.parse().map_err(|_| number.error(format!("`{number}` is not a machine's number")))?);
            rest
        } else {
            let machine =
                machine.ok_or_else(|| word.error("expected a machine's number and a colon, as in `0 : name`"))?;
            let (region, rest) = if word.contains('(') {
                Region::take(text).map(|(region, rest)| (Some(region), rest))?
            } else {
                (None, rest)
            };
            items.push(Item { machine, span: region.as_ref().map_or(word, |region| region.span), region });
            rest
        };
    }
}

fn index(names: &[String]) -> (FxHashMap<String, usize>, FxHashMap<String, Tiles>) {
    let (mut models, mut spaces) = (FxHashMap::default(), FxHashMap::<String, Tiles>::default());
    for (index, name) in names.iter().enumerate() {
        let name = name.to_ascii_lowercase().replace([' ', ':'], "_");
        let text = name.ends_with(')').then(|| Text::Verbatim(File::new(String::new(), name.clone())));
        if let Some(Ok((tile, _))) = text.as_ref().map(|text| Region::take(text.all())) {
            spaces.entry(tile.name.name()).or_default().insert(tile.low, (tile.high, index));
        } else {
            models.insert(name, index);
        }
    }
    (models, spaces)
}

/// The indexes of the names that `item` covers.
fn objects(
    item: &Item<'_>,
    models: &FxHashMap<String, usize>,
    spaces: &FxHashMap<String, Tiles>,
) -> Result<Vec<usize>, Problem> {
    let span = item.span;
    let Some(region) = &item.region else {
        let known = || models.keys().chain(spaces.keys()).map(String::as_str);
        return match (models.get(&span.name()), spaces.get(&span.name())) {
            (Some(&model), _) => Ok(vec![model]),
            (None, Some(tiles)) => Ok(tiles.values().map(|&(_, index)| index).collect()),
            (None, None) => Err(span.error(format!("the model has no atomic model `{span}`")).suggest(&span, known())),
        };
    };
    let name = region.name;
    let unknown =
        || name.error(format!("the model has no space `{name}`")).suggest(&name, spaces.keys().map(String::as_str));
    let tiles = spaces.get(&name.name()).ok_or_else(unknown)?;
    let ordered =
        |low: &Coordinates, high: &Coordinates| low.len() == high.len() && low.iter().zip(high).all(|(a, b)| a <= b);
    let cells = |low: &Coordinates, high: &Coordinates| {
        low.iter().zip(high).fold(1i64, |cells, (a, b)| cells.saturating_mul(b - a + 1))
    };
    let candidates = tiles.range(region.low.clone()..=region.high.clone());
    let inside: Vec<_> =
        candidates.filter(|(low, (high, _))| ordered(&region.low, low) && ordered(high, &region.high)).collect();
    if inside.iter().map(|(low, (high, _))| cells(low, high)).sum::<i64>() != cells(&region.low, &region.high) {
        let last = tiles.values().next_back().map_or(String::new(), |(high, _)| bracketed(high));
        return Err(span.error(format!("`{span}` does not lie within `{name}`, whose last cell is {last}")));
    }
    Ok(inside.into_iter().map(|(_, &(_, index))| index).collect())
}
