//! State machines and their actions.

use crate::data::{Expr, MessageId, PortId, Value, VarId, Variable};
use crate::diagnostic::Span;

#[derive(Debug)]
pub struct Machine {
    /// The parameters come first, in order.
    pub variables: Vec<Variable>,
    /// The first values of declared variables. Each may read the parameters and the variables before it.
    pub initialisers: Vec<(VarId, Expr, Span)>,
    pub states: Vec<State>,
    /// A position in `states`.
    pub initial: usize,
}

#[derive(Debug)]
pub struct State {
    pub name: String,
    pub is_final: bool,
    pub entry: Vec<Stmt>,
    pub exit: Vec<Stmt>,
    pub transitions: Vec<Transition>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Transition {
    pub trigger: Trigger,
    pub guard: Option<(Expr, Span)>,
    /// `None` if the state is not left.
    pub target: Option<usize>,
    pub effect: Vec<Stmt>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Trigger {
    When,
    /// The result of a call goes to the place, if there is one.
    Send(Send, Option<Expr>),
    Receive {
        port: PortId,
        /// The element of a port array to listen to; any, if `None`.
        index: Option<Expr>,
        /// For a port array, the temporary that holds the element's index.
        element: Option<VarId>,
        message: MessageId,
        binders: Vec<VarId>,
    },
}

/// Sends a signal, or makes a call and waits for its reply.
#[derive(Debug)]
pub struct Send {
    pub port: PortId,
    pub index: Option<Expr>,
    pub message: MessageId,
    pub arguments: Vec<Expr>,
    /// The temporary for the result of an operation that has one.
    pub result: Option<VarId>,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Assign {
        target: Expr,
        value: Expr,
    },
    Choose(VarId),
    Assert(Expr),
    If {
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    For {
        counter: VarId,
        values: Vec<Value>,
        body: Vec<Stmt>,
    },
    Send(Send),
    /// Answers the call that triggered the transition.
    Reply(Option<Expr>),
}
