//! What a walk remembers, so that it makes each node once.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::analysis::reach::graph::NodeId;
use crate::hierarchy::Name;
use crate::hierarchy::members::Declaration;

/// A virtual call, for all the instructions that name the same class and method.
#[derive(Clone, Copy)]
pub struct VirtualCall {
    pub node: NodeId,
    pub named: Name,
    pub resolved: Declaration<Name>,
    /// Whether the JDK is taken to call this method too.
    pub is_callback: bool,
}

/// The objects of one class, or all lambdas of one shape.
#[derive(Clone, Copy)]
pub struct Receiver {
    /// The node at which they are made.
    pub node: NodeId,
    pub kind: ReceiverKind,
}

#[derive(Clone, Copy)]
pub enum ReceiverKind {
    Object(Name),
    /// A position in [`WalkTables::shapes`].
    Lambda(usize),
}

/// What lambdas must share for every call to select alike on them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LambdaType {
    pub interfaces: Vec<Name>,
    pub keys: Vec<u64>,
}

/// The lambdas of one type. Calls are matched with these, since a program can have thousands of
/// lambdas of one interface.
pub struct LambdaShape {
    pub lambda_type: LambdaType,
    /// The class that makes the first of them.
    pub host: Name,
    pub ancestors: Rc<[Name]>,
    /// Whether the JDK may call their own method.
    pub is_callback: bool,
    /// The node at which one of them is made, and the choice among their bodies.
    pub made: NodeId,
    pub bodies: NodeId,
    /// The bodies that wait for a call of their method. It is `None` once there is one.
    pub waiting: Option<Vec<LambdaBody>>,
    /// Whether the application has a call of their method.
    pub is_called: bool,
    pub kept: Vec<KeptLambda>,
}

/// A lambda of a JDK interface that is stored, and that its class does not give to the JDK.
#[derive(Clone, Copy)]
pub struct KeptLambda {
    pub object: NodeId,
    pub body: NodeId,
}

/// What a lambda runs.
#[derive(Clone, Copy)]
pub struct LambdaBody {
    pub node: NodeId,
    /// The class that makes the lambda, and the number of its reference to the method.
    pub host: Name,
    pub reference: u32,
}

/// What initialising a class takes.
#[derive(Clone, Copy)]
pub struct Initialization {
    /// It is absent if there is no initialiser to run and nothing that fails.
    pub node: Option<NodeId>,
    /// Whether the class can be linked. Otherwise none of its code ever runs.
    pub links: bool,
}

/// The nodes that belong to one class.
#[derive(Clone, Default)]
pub struct ClassNodes {
    /// By the number of the method.
    pub methods: Vec<Option<NodeId>>,
    pub initialization: Option<Initialization>,
    /// The nodes at which an object is made: of this very class, and of it or any subclass.
    pub object: Option<NodeId>,
    pub any_object: Option<NodeId>,
    /// The calls that name the class, and the receivers that are of its type.
    pub calls: Vec<VirtualCall>,
    pub receivers: Vec<Receiver>,
    /// For a class of the JDK, the keys of its methods that the JDK may call on a subclass.
    pub callbacks: Option<Rc<[u64]>>,
}

/// A service, as the classes of one library load it.
#[derive(PartialEq, Eq, Hash)]
pub struct ServiceRequest {
    pub service: Name,
    /// The address of the library, or `None` for the JDK.
    pub caller: Option<usize>,
}

#[derive(Default)]
pub struct WalkTables {
    /// By name.
    classes: Vec<ClassNodes>,
    /// By the class that is named and the method's key.
    pub calls: HashMap<(Name, u64), NodeId>,
    pub shapes: Vec<LambdaShape>,
    pub shape_numbers: HashMap<LambdaType, usize>,
    pub service_nodes: HashMap<ServiceRequest, NodeId>,
    /// The addresses of the libraries that are entry points.
    pub entry_libraries: HashSet<usize>,
    /// The services that have providers.
    pub services: HashSet<Name>,
    /// The node at which reflection may make an object of a class, by any constructor.
    pub reflected: HashMap<Name, NodeId>,
}

impl WalkTables {
    #[inline]
    pub fn class(&mut self, class: Name) -> &mut ClassNodes {
        let index = class.0 as usize;
        if self.classes.len() <= index {
            self.classes.resize(index + 1, ClassNodes::default());
        }
        &mut self.classes[index]
    }
}
