//! What one strategy found out about one class.

use super::cost::Cost;
use super::semantics::context::TracedFrame;
use super::verdict::Verdict;
use crate::fault::Fault;

/// One strategy's result for one method.
#[derive(Default)]
pub struct MethodOutcome {
    pub fault: Option<Fault>,
    /// Whether something was assumed about a missing class.
    pub assumed: bool,
}

impl MethodOutcome {
    #[inline]
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.fault.as_ref(), self.assumed)
    }
}

/// A relation that could not be proved for want of a class, in words.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assumption {
    pub relation: String,
    /// The name of the missing class.
    pub missing: String,
}

/// A fault, with the part of the class that has it.
#[derive(Clone, Copy)]
pub struct PlacedFault<'f> {
    /// The method's number among those with code, or `None` for the class as a whole.
    pub method: Option<usize>,
    pub fault: &'f Fault,
}

/// What a peer says of a class as a whole.
#[derive(Default)]
pub struct PeerOutcome {
    /// Its result for whatever is not in a method with code.
    pub whole: MethodOutcome,
    /// Whether it also judged the methods one by one.
    pub judged_methods: bool,
    /// Whether it differs from `jvm` only until `jvm` judges as the peer's own Java release.
    pub follows_its_release: bool,
}

/// One strategy's result for one class.
#[derive(Default)]
pub struct StrategyOutcome {
    /// The results for the methods with code. It is empty if the class failed before them.
    pub methods: Vec<MethodOutcome>,
    /// The cost of each method. It is empty unless methods are timed one by one.
    pub method_costs: Vec<Cost>,
    pub cost: Cost,
    /// The strategy's whole time, which includes what lies between its phases.
    pub nanos: u64,
    pub assumptions: Vec<Assumption>,
    /// Every frame that the strategy had, if tracing is on.
    pub trace: Vec<TracedFrame>,
    /// Whether HotSpot's verdict depends on where in memory the names of the methods happen to
    /// lie. Only `jvm` sets it.
    pub order_decides: bool,
    /// A peer's result for the class as a whole. It stands in place of jarvet's own checks of the
    /// class's format and supertypes.
    pub of_peer: Option<Box<PeerOutcome>>,
}

impl StrategyOutcome {
    /// Makes it ready for the next class, keeping its memory.
    #[inline]
    pub fn clear(&mut self) {
        self.methods.clear();
        self.method_costs.clear();
        self.cost = Cost::default();
        self.nanos = 0;
        self.assumptions.clear();
        self.trace.clear();
        self.order_decides = false;
        self.of_peer = None;
    }

    /// Whether it comes from a peer.
    #[inline]
    pub fn is_of_peer(&self) -> bool {
        self.of_peer.is_some()
    }

    /// The verdict on the whole class, given jarvet's verdict on its format and its supertypes.
    #[inline]
    pub fn verdict(&self, before_methods: Verdict) -> Verdict {
        let before_methods = match &self.of_peer {
            Some(peer) => peer.whole.verdict(),
            None => before_methods,
        };
        self.methods.iter().map(MethodOutcome::verdict).fold(before_methods, Verdict::max)
    }

    /// Whether single methods have verdicts. Some peers judge only whole classes.
    #[inline]
    pub fn judges_methods(&self) -> bool {
        self.of_peer.as_ref().is_none_or(|peer| peer.judged_methods)
    }

    /// The verdict on one method, unless only the whole class was judged.
    pub fn verdict_on(&self, method: usize) -> Option<Verdict> {
        if self.judges_methods() { Some(self.methods[method].verdict()) } else { None }
    }

    /// Whether some method was refused or given up on.
    #[inline]
    pub fn has_method_fault(&self) -> bool {
        self.methods.iter().any(|method| method.fault.is_some())
    }

    /// The fault of the class as a whole, then those of its methods. `before_methods` is what
    /// jarvet found in the class's format or its supertypes.
    pub fn faults<'o>(
        &'o self,
        before_methods: Option<&'o Fault>,
    ) -> impl Iterator<Item = PlacedFault<'o>> {
        let of_class = match &self.of_peer {
            Some(peer) => peer.whole.fault.as_ref(),
            None => before_methods,
        };
        let of_class = of_class.map(|fault| PlacedFault { method: None, fault });
        let of_methods = self.methods.iter().enumerate().filter_map(|(number, method)| {
            let fault = method.fault.as_ref()?;
            Some(PlacedFault { method: Some(number), fault })
        });
        of_class.into_iter().chain(of_methods)
    }
}
