//! Dense time, by zones: sets of clock values that a few differences describe (Dill, 1989; Bengtsson and Yi, 2004).

mod cover;
mod doom;
mod rules;
mod schedule;
mod search;

mod zone;

pub use cover::Cover;
pub use rules::{Moment, Passage, Timing};
pub use schedule::{Finish, schedule};
pub use search::Clocked;
pub use zone::Zone;
