//! The data structures. They know nothing of keys or commands; limits arrive as arguments.

mod buffer;
mod element;
mod footprint;
#[allow(unsafe_code)]
mod thin;

pub(crate) use buffer::Buffer;
pub use element::Element;
pub(crate) use footprint::footprint;
pub(crate) use thin::Thin;

/// One end of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}
