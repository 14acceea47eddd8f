//! The catalyst command: fit linear models with a certified gap.
