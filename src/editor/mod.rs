//! What an editor asks about `.tenon` text, which may be half typed: its layout, its names, and the language server.

mod complete;
mod format;
mod index;
mod resolve;
mod server;
mod wire;

pub use format::format;
pub use server::serve;
