//! Partition files, palettes, logs, times, and the lines of a real-time run.

#![no_main]

use warpdevs_celldevs::cdpp::{Clock, LogReader, Palette, PartitionFile, read_event};
use warpdevs_fuzz::{network, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = write("table", bytes);
    if let Ok(file) = PartitionFile::read(&path)
        && let Ok((partition, _)) = file.assign(&PartitionFile::names(network()), 3)
    {
        assert_eq!(partition.lps(), 3);
    }
    let _ = Palette::read(&path);
    // An index names other files, and none outside the scratch folder is to be opened.
    if !bytes.to_ascii_lowercase().windows(8).any(|word| word == b"logfiles")
        && let Ok(mut log) = LogReader::open(&path)
    {
        while let Ok(Some(_)) = log.next_line() {}
    }
    for line in String::from_utf8_lossy(bytes).lines() {
        let _ = (line.parse::<Clock>(), read_event(line));
    }
});
