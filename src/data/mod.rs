//! Finite data, and the declarations made of it. The model and the network share this vocabulary.

mod build;
mod eval;
mod expr;
mod interface;
mod safety;
mod types;

pub use eval::Fault;
pub use expr::{Expr, ExprKind, Operator, Role, VarId, Variable};
pub use interface::{Direction, Interface, Message, MessageId, MessageKind, Port, PortId, port_at};
pub use types::{EnumType, Field, LARGEST_INTEGER, Range, RecordType, Type, Value, combinations};
