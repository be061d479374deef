//! Where a kernel is used.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Start,
    Cell { cell: usize, action: usize },
}

impl Place {
    pub fn cell(self) -> Option<usize> {
        match self {
            Self::Start => None,
            Self::Cell { cell, .. } => Some(cell),
        }
    }

    pub fn action(self) -> Option<usize> {
        match self {
            Self::Start => None,
            Self::Cell { action, .. } => Some(action),
        }
    }
}

pub struct Kernels<K> {
    pub start: K,
    /// By action.
    pub steps: Vec<K>,
}

impl<K> Kernels<K> {
    pub fn at(&self, place: Place) -> &K {
        place
            .action()
            .map_or(&self.start, |action| &self.steps[action])
    }
}
