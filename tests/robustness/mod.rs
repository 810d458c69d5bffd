//! Hostile inputs, huge inputs, and failures of the system around the command.

mod bombs;
mod faults;
mod limits;
