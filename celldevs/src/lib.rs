//! Cell-DEVS at array speed, and CD++'s file formats.
