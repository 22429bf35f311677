//! CD++'s file formats: models and their data, logs, partitions and palettes.
//!
//! A [`Loader`] turns a `.ma` file into a DEVS model, and [`LogOptions`] make the sink that writes CD++'s log and
//! output file from its run.
//!
//! ```
//! use warpdevs_celldevs::cdpp::{AtomicTypes, Loader};
//!
//! let text = "
//!     [top]
//!     components : row
//!
//!     [row]
//!     type : cell            dim : (1,8)          border : wrapped
//!     delay : transport      defaultDelayTime : 100
//!     neighbors : (0,-1) (0,0)
//!     initialValue : 0       initialRowValue : 0 10000000
//!     localTransition : shift
//!
//!     [shift]
//!     rule : { (0,-1) } 100 { t }";
//! let model = Loader::new(&AtomicTypes::new()).load_text("shift.ma", text)?;
//! assert_eq!(model.contents().spaces()[0].cells(), 8);
//! # Ok::<(), warpdevs_celldevs::cdpp::Problems>(())
//! ```
//!
//! # Guarantees
//!
//! - Any bytes either load or give [`Problems`], all at once, each with its file, line and column.
//! - Loading takes time in proportion to the files, and allocates no cells.
//! - A log has the same bytes for every protocol, simulator, partition and tile size.

mod atomic_types;
mod data;
mod event_line;
mod limits;
mod load;
mod log;
mod number;
mod problem;
mod sections;
mod text;
mod time;

pub use atomic_types::{AtomicTypes, Parameters};
pub use data::{Palette, PartitionFile};
pub use event_line::{read_event, write_event};
pub use load::{Contents, Loader, Model};
pub use log::{
    CellLine, Kinds, KindsError, Log, LogOptions, LogReader, OutputError, OutputFile, check_outputs, is_stdout,
    write_listing,
};
pub use number::{NumberFormat, NumberFormatError};
pub use problem::{Problem, Problems};
pub use text::decode::decode as decode_text;
pub use time::{Clock, ClockError};
