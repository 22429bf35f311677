//! Which LP runs which part of a model.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use warpdevs_kernel::{Time, partition::Method};

use crate::units;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Partition")]
pub(crate) struct PartitionFlags {
    /// How to divide the model among the LPs [default: block, or multilevel where the model's links show that it cuts
    /// far fewer]
    #[arg(long = "partition", value_name = "METHOD", value_parser = method(), conflicts_with = "partition_file")]
    pub(crate) method: Option<Method>,
    /// Place the model's parts as this CD++ partition file says
    #[arg(short = 'P', value_name = "FILE")]
    pub(crate) partition_file: Option<PathBuf>,
    /// Profile the model all the way to this time, in place of a short run
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    pub(crate) profile_until: Option<Time>,
}

fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| name.parse::<Method>())
}
