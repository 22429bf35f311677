//! `warpdevs partition`.

mod drawing;
mod layers;
mod verdict;

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use warpdevs_celldevs::cdpp::{PartitionFile, check_outputs};
use warpdevs_kernel::{Partition, Time, partition::Method};

use self::verdict::Verdict;
use crate::{
    failure::Failure,
    machine,
    model::{Loaded, ModelArgs},
    placement::{self, PlacementArgs},
    program::Program,
    units,
};

const EXAMPLES: &str = "\
Examples:
  warpdevs partition flow --parts 4 --method activity --picture flow.svg
  warpdevs partition heat.ma --parts 8 -q 0.1 --profile-until 5000 -o heat.par
  warpdevs partition heat.ma --parts 4 -P quadrants.par";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("method", |arg| arg.long("method").visible_alias("partition").help("How to divide the model [default: activity]")))]
#[command(mut_arg("partition_file", |arg| arg.help("Report on the partition in this CD++ partition file")))]
pub(crate) struct Args {
    /// The number of parts
    #[arg(long, value_name = "N", value_parser = machine::workers())]
    parts: u32,
    /// Write the partition as a CD++ partition file, which -P reads
    #[arg(short = 'o', long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the parts, and the speedup in each cycle, as SVG
    #[arg(long, value_name = "FILE.svg")]
    picture: Option<PathBuf>,
    /// The stop time of the run that the partition is for: seconds, or hh:mm:ss:ms
    #[arg(short = 't', long, value_name = "TIME", value_parser = units::time)]
    until: Option<Time>,
    /// Seeds the method and the profiling run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    placement: PlacementArgs,
}

pub(crate) fn execute(mut args: Args, program: &Program) -> Result<(), Failure> {
    if args.placement.partition_file.is_none() {
        args.placement.method.get_or_insert(Method::Activity);
    }
    if args.picture.as_ref().is_some_and(|path| path.extension().is_none_or(|it| !it.eq_ignore_ascii_case("svg"))) {
        return Err(Failure::usage("the picture of a partition is SVG, so its name must end in .svg"));
    }
    let Args { parts, placement, .. } = &args;
    let file = placement.file()?;
    let model = args.model.load(program, placement.tiled_for(*parts), file.as_ref(), |_| {})?;
    let outputs: Vec<PathBuf> = args.output.iter().chain(&args.picture).cloned().collect();
    check_outputs(&outputs, &placement.inputs(&model))?;

    let partitioner = placement.partitioner(&model, args.seed, model.until(args.until));
    let partition = placement.partition_with(program, file.as_ref(), &model, &partitioner, *parts)?;
    let partition = partition.expect("there is a method or a file");
    let source = match &placement.partition_file {
        Some(path) => path.display().to_string(),
        None => placement.method.map(|method| method.to_string()).unwrap_or_default(),
    };
    let verdict = Verdict::new(&model, source, &partitioner, &partition);

    if let Some(path) = &args.output {
        write_file(path, &model, &partition).map_err(|cause| Failure::unwritable(path, cause))?;
    }
    if let Some(path) = &args.picture {
        drawing::svg(&verdict)
            .and_then(|svg| fs::write(path, svg))
            .map_err(|cause| Failure::unwritable(path, cause))?;
    }
    program.print(verdict)
}

fn write_file(path: &Path, model: &Loaded, partition: &Partition) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    PartitionFile::write(&mut file, &placement::names(model), partition)?;
    file.flush()
}
