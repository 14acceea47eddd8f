//! First-order and Newton methods for regularised convex problems, plain or under Catalyst.
