//! The families of noise laws. A new one is a module here, and a line in the list below.
//!
//! Its file has a [`Definition`], its [`Formulas`] for enclosures, and its [`Standard`] law for
//! simulation.

pub(crate) mod definition;
pub(crate) mod formulas;
pub(crate) mod standard;

mod laplace;
mod normal;
mod triangular;
mod truncated_normal;
mod uniform;

use crate::numeric::Number;
use definition::Definition;
use formulas::{Arguments, Formulas};

/// Declares the two enums that choose among them.
macro_rules! families {
    ($($module:ident :: $name:ident),* $(,)?) => {
        /// A family of laws.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[allow(missing_docs)]
        pub enum Family {
            $($name),*
        }

        /// Any family's formulas, without an allocation.
        pub(crate) enum Enclosed<T> {
            $($name($module::$name<T>)),*
        }

        impl Family {
            pub(crate) const ALL: &[Self] = &[$(Self::$name),*];

            pub(crate) fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$name => &$module::DEFINITION),*
                }
            }

            #[inline]
            pub(crate) fn enclose<T: Number>(self, arguments: &Arguments<T>) -> Enclosed<T> {
                match self {
                    $(Self::$name => Enclosed::$name($module::$name::new(arguments))),*
                }
            }
        }

        impl<T: Number> Enclosed<T> {
            pub fn formulas(&self) -> &dyn Formulas<T> {
                match self {
                    $(Self::$name(formulas) => formulas),*
                }
            }
        }
    };
}

families! {
    normal::Normal,
    laplace::Laplace,
    uniform::Uniform,
    triangular::Triangular,
    truncated_normal::TruncatedNormal,
}
