//! `warpdevs partition`.

mod assessment;
mod drawing;
mod layers;

use std::path::PathBuf;

use warpdevs_celldevs::cdpp::PartitionFile;
use warpdevs_kernel::{Time, partition::Method};

use self::assessment::Assessment;
use crate::{
    context::Context,
    flags::{self, ModelFlags, PartitionFlags},
    model::{Purpose, Request},
    plan::placement::Placement,
    process::Failure,
    results::{Destinations, destination},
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
pub(crate) struct Flags {
    /// The number of parts
    #[arg(long, value_name = "N", value_parser = flags::lps())]
    parts: u32,
    /// Write the partition as a CD++ partition file, which -P reads
    #[arg(short = 'o', long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the parts, and the speedup in each cycle, as SVG
    #[arg(long, value_name = "FILE.svg")]
    picture: Option<PathBuf>,
    /// The stop time of the run that the partition is for: seconds, a number with a unit such as 5us or 3min, or hh:mm:ss:ms
    #[arg(short = 't', long, value_name = "TIME", value_parser = units::time)]
    until: Option<Time>,
    /// Seeds the method and the profiling run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    partition: PartitionFlags,
}

pub(super) fn execute(mut flags: Flags, context: &Context) -> Result<(), Failure> {
    if flags.partition.partition_file.is_none() {
        flags.partition.method.get_or_insert(Method::Activity);
    }
    if flags.picture.as_ref().is_some_and(|path| path.extension().is_none_or(|it| !it.eq_ignore_ascii_case("svg"))) {
        return Err(Failure::usage("the picture of a partition is SVG, so its name must end in .svg"));
    }
    let request = Request::new(context, &flags.model, Purpose::Run);
    let model = Request { lps: flags.parts, partition: Some(&flags.partition), ..request }.load()?;
    let destinations = Destinations::new(flags.output.iter().chain(&flags.picture));
    destinations.check(&model.inputs)?;

    let placement = Placement::new(&flags.partition, &model, flags.seed, model.until(flags.until));
    let partition = placement.partition(flags.parts, &context.console)?;
    let source = match &flags.partition.partition_file {
        Some(path) => path.display().to_string(),
        None => flags.partition.method.map(|method| method.to_string()).unwrap_or_default(),
    };
    let assessment = Assessment::new(&model, source, &placement.partitioner, &partition);

    if let Some(path) = &flags.output {
        destination::write(path, |mut file| PartitionFile::write(&mut file, &model.names(), &partition))?;
    }
    if let Some(path) = &flags.picture {
        destination::write(path, |file| file.write_all(drawing::svg(&assessment)?.as_bytes()))?;
    }
    destinations.summarize(&context.console, assessment)
}
